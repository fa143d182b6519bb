"""Writing to the ledger. The caller holds the account's lock."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum, Value
from django.db.models.functions import Greatest

from billing.ledger.books import Book
from billing.ledger.models import Entry, Invoice, InvoiceLine, Payment
from common.calendars import DAY
from common.money import ZERO

UNAPPLIED = "unapplied"


def entry(*, account_id: int, effective: date, debit: str, credit: str, amount: Decimal, **details: object) -> Entry:
    """An unsaved entry. A negative amount moves the other way."""
    if amount < 0:
        debit, credit = credit, debit
    return Entry(account_id=account_id, effective=effective, debit=debit, credit=credit, amount=abs(amount), **details)


def post(account_id: int, entries: Iterable[Entry]) -> None:
    if posted := Entry.objects.bulk_create(entries):
        Entry.objects.bulk_create(unapplied_entries(account_id, since=min(each.effective for each in posted)))


def invoice_entries(invoice: Invoice, lines: Iterable[InvoiceLine]) -> list[Entry]:
    by_book: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        by_book[line.book or line.jurisdiction] += line.amount
    return [
        entry(
            account_id=invoice.account_id,
            effective=invoice.bill_date,
            debit=Book.RECEIVABLES,
            credit=book,
            amount=amount,
            memo=f"Invoice {invoice.number}",
            source=f"invoice:{invoice.pk}",
            invoice=invoice,
        )
        for book, amount in by_book.items()
        if amount
    ]


def opening_entry(opening: Invoice) -> Entry:
    """The previous system counted the revenue."""
    return entry(
        account_id=opening.account_id,
        effective=opening.bill_date,
        debit=Book.RECEIVABLES,
        credit=Book.OPENING,
        amount=opening.new_charges,
        memo=opening.title,
        source=f"opening:{opening.pk}",
    )


def payment_entry(payment: Payment) -> Entry:
    return entry(
        account_id=payment.account_id,
        effective=payment.date,
        debit=Book.DEPOSITS_HELD if payment.kind == Payment.Kind.DEPOSIT else Book.CASH,
        credit=Book.RECEIVABLES,
        amount=payment.amount,
        memo=str(payment),
        source=f"payment:{payment.pk}",
    )


def unapplied_entries(account_id: int, *, since: date = date.min + DAY) -> list[Entry]:
    """What is still needed for the account's credit balance, on every day, to stand as unapplied cash."""
    books = (Book.RECEIVABLES, Book.UNAPPLIED_CASH)
    entries = Entry.objects.filter(Q(debit__in=books) | Q(credit__in=books), account=account_id).order_by()
    entries = entries.annotate(day=Greatest("effective", Value(since - DAY)))  # All that came before is one sum.
    moves: dict[date, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for day, debit, credit, amount in entries.values_list("day", "debit", "credit").annotate(Sum("amount")):
        moves[day][debit] += amount
        moves[day][credit] -= amount
    owed, unapplied, needed = ZERO, ZERO, []
    for day, moved in sorted(moves.items()):
        owed += moved[Book.RECEIVABLES] + moved[Book.UNAPPLIED_CASH]
        wanted = max(-owed, ZERO)
        if change := wanted - (unapplied - moved[Book.UNAPPLIED_CASH]):
            memo = "Credit balance set aside" if change > 0 else "Credit balance used"
            sides = {"debit": Book.RECEIVABLES, "credit": Book.UNAPPLIED_CASH}
            needed.append(
                entry(account_id=account_id, effective=day, amount=change, memo=memo, source=UNAPPLIED, **sides)
            )
        unapplied = wanted
    return needed
