"""Writing to the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from meetpoint.billing.ledger.books import Book
from meetpoint.billing.ledger.models import Entry, Invoice, InvoiceLine


def entry(*, account_id: int, effective: date, debit: str, credit: str, amount: Decimal, **details: object) -> Entry:
    """An unsaved entry. A negative amount moves the other way."""
    if amount < 0:
        debit, credit = credit, debit
    return Entry(account_id=account_id, effective=effective, debit=debit, credit=credit, amount=abs(amount), **details)


def invoice_entries(invoice: Invoice, lines: Iterable[InvoiceLine]) -> list[Entry]:
    by_book: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        by_book[line.jurisdiction] += line.amount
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
