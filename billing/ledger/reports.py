"""The ledger's balances on any day, and its journal."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from billing.ledger.books import Book
from billing.ledger.models import Entry
from common.money import ZERO

JOURNAL_COLUMNS = ("JournalNo", "JournalDate", "AccountName", "Debits", "Credits", "Description", "Name")


def balances(entries: QuerySet[Entry], day: date) -> dict[Book, Decimal]:
    """Debits less credits, for every book."""
    found = dict.fromkeys(Book, ZERO)
    sums = entries.filter(effective__lte=day).order_by().values_list("debit", "credit").annotate(Sum("amount"))
    for debit, credit, amount in sums:
        found[Book(debit)] += amount
        found[Book(credit)] -= amount
    return found


def journal(first_day: date, last_day: date) -> Iterator[list[object]]:
    """As QuickBooks Online imports it. An entry's id is its journal number, so no entry can be imported twice."""
    entries = Entry.objects.filter(effective__range=(first_day, last_day)).select_related("account__customer")
    for entry in entries.order_by("effective", "pk").iterator():
        about = [f"{entry.memo} ({entry.account})", entry.account.customer.name]
        for book, sides in ((entry.debit, [entry.amount, None]), (entry.credit, [None, entry.amount])):
            yield [entry.pk, f"{entry.effective:%m/%d/%Y}", Book(book).label, *sides, *about]
