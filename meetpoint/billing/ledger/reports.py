"""Balances, ageing, statements and the journal, each as of any day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.allocation import Allocation, Part
from meetpoint.billing.ledger.books import Book
from meetpoint.billing.ledger.models import DateChange, Entry, OpenAmount
from meetpoint.common.calendars import DAY
from meetpoint.common.money import ZERO, total

# Each bucket's column, its title, and the most days past due that it holds.
BUCKETS = (
    ("current", "Not yet due", 0),
    ("days_1_30", "1-30 days", 30),
    ("days_31_60", "31-60 days", 60),
    ("days_61_90", "61-90 days", 90),
    ("days_over_90", "Over 90 days", 10**7),
)
AGEING_TITLES = {name: title for name, title, _ in BUCKETS} | {
    "disputed": "Disputed",
    "receivable": "Receivable",
    "unapplied": "Unapplied",
}
JOURNAL_COLUMNS = ("JournalNo", "JournalDate", "AccountName", "Debits", "Credits", "Description", "Name")


def balances(entries: QuerySet[Entry], day: date) -> dict[Book, Decimal]:
    """Debits less credits, for every book."""
    found = dict.fromkeys(Book, ZERO)
    sums = entries.filter(effective__lte=day).order_by().values_list("debit", "credit").annotate(Sum("amount"))
    for debit, credit, amount in sums:
        found[Book(debit)] += amount
        found[Book(credit)] -= amount
    return found


def credit_balances(day: date) -> list[int]:
    """The ids of the accounts that have unapplied cash."""
    return list(open_on(day).filter(unapplied__gt=0).values_list("account", flat=True))


def aged(allocation: Allocation, day: date) -> dict[str, Decimal]:
    """What is open, by days past its bill's due date, with disputed amounts apart."""
    row = dict.fromkeys(AGEING_TITLES, ZERO)
    row["current"] += allocation.over_refunded
    for bill_date, parts in allocation.open.items():
        row[_bucket(allocation.debts[bill_date].due_date, day)] += parts[Part.PRINCIPAL] + parts[Part.LATE]
        row["disputed"] += parts[Part.DISPUTED]
    return row | {"receivable": total(row.values()), "unapplied": allocation.unapplied}


def _bucket(due_date: date, day: date) -> str:
    return next(name for name, _, most in BUCKETS if (day - due_date).days <= most)


def overdue(allocation: Allocation, day: date, *, by_days: int = 0) -> dict[date, Decimal]:
    """By bill date, what is not in dispute and is more than so many days past due."""
    return {
        bill_date: amount
        for bill_date, parts in allocation.open.items()
        if (day - allocation.debts[bill_date].due_date).days > by_days
        and (amount := parts[Part.PRINCIPAL] + parts[Part.LATE])
    }


def ageing(accounts: Iterable[Account], day: date) -> dict[Account, dict[str, Decimal]]:
    """What `aged` gives for each, read from the stored allocation."""
    rows = {account: dict.fromkeys(AGEING_TITLES, ZERO) for account in accounts}
    by_id = {account.pk: row for account, row in rows.items()}
    amounts = with_due_dates(open_on(day).filter(account__in=by_id))
    for account, *figures in amounts.values_list("account", "due", "undisputed", "disputed", "unapplied"):
        _add(by_id[account], day, *figures)
    return rows


def total_ageing(day: date) -> dict[str, Decimal]:
    row = dict.fromkeys(AGEING_TITLES, ZERO)
    by_due_date = with_due_dates(open_on(day)).values_list("due")
    for figures in by_due_date.annotate(Sum("undisputed"), Sum("disputed"), Sum("unapplied")):
        _add(row, day, *figures)
    return row


def open_on(day: date) -> QuerySet[OpenAmount]:
    return OpenAmount.objects.filter(since__lte=day, until__gt=min(day, date.max - DAY))


def with_due_dates(amounts: QuerySet[OpenAmount]) -> QuerySet[Any]:
    changed = DateChange.objects.filter(invoice=OuterRef("invoice")).order_by("-pk").values("due_date")[:1]
    return amounts.annotate(due=Coalesce(Subquery(changed), "invoice__due_date"))


def _add(
    row: dict[str, Decimal], day: date, due: date | None, undisputed: Decimal, disputed: Decimal, unapplied: Decimal
) -> None:
    row[_bucket(due or day, day)] += undisputed
    row["disputed"] += disputed
    row["receivable"] += undisputed + disputed
    row["unapplied"] += unapplied


@dataclass(frozen=True)
class Movement:
    day: date
    what: str
    amount: Decimal
    balance: Decimal


def statement(account: Account, first_day: date, last_day: date) -> tuple[Decimal, list[Movement]]:
    """The opening balance, and each bill and payment after it."""
    events: dict[date, list[tuple[str, Decimal]]] = defaultdict(list)
    for invoice in account.invoices.posted().filter(bill_date__lte=last_day):
        events[invoice.bill_date].append((invoice.title, invoice.new_charges))
    for payment in account.payments.filter(date__lte=last_day).order_by("pk"):
        events[payment.date].append((str(payment), -payment.amount))
    balance = opening = total(amount for day in events if day < first_day for _, amount in events[day])
    movements = []
    for day in sorted(day for day in events if day >= first_day):
        for what, amount in events[day]:
            balance += amount
            movements.append(Movement(day, what, amount, balance))
    return opening, movements


def journal(first_day: date, last_day: date) -> Iterator[list[object]]:
    """As QuickBooks Online imports it. An entry's id is its journal number, so no entry can be imported twice."""
    entries = Entry.objects.filter(effective__range=(first_day, last_day)).select_related("account__customer")
    for entry in entries.order_by("effective", "pk").iterator():
        about = [f"{entry.memo} ({entry.account})", entry.account.customer.name]
        for book, sides in ((entry.debit, [entry.amount, None]), (entry.credit, [None, entry.amount])):
            yield [entry.pk, f"{entry.effective:%m/%d/%Y}", Book(book).label, *sides, *about]
