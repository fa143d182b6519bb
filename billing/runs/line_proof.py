"""Proving each bill's rows against the CSV that it was issued with, which its digest vouches for."""

import csv
import io
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.runs.documents import COLUMNS, line_row
from common.files.storage import DamagedDocument, read_document
from common.files.tables import cell_text

WORDED_AFRESH = "factors"  # A sentence made from the row, which a later version may put differently.


def line_faults(account: Account) -> Iterator[str]:
    for invoice in account.invoices.issued().order_by("bill_date").prefetch_related("lines"):
        try:
            issued = list(csv.DictReader(io.StringIO(read_document(invoice.csv).decode(), newline="")))
        except DamagedDocument:
            continue  # The ledger's proof names it.
        yield from _differences(invoice, issued)


def _differences(invoice: Invoice, issued: list[dict[str, str]]) -> Iterator[str]:
    lines = invoice.lines.all()
    if len(lines) != len(issued):
        yield f"{invoice}: it has {len(lines)} lines, but was issued with {len(issued)}"
        return
    for line, then in zip(lines, issued, strict=True):
        for column, now in zip(COLUMNS, map(cell_text, line_row(invoice, line)), strict=True):
            if column != WORDED_AFRESH and not _same(then.get(column, now), now):
                yield f"{invoice}: line {line.number} was issued with {column} {then[column]}, but has {now}"


def _same(then: str, now: str) -> bool:
    try:
        return then == now or Decimal(then) == Decimal(now)
    except InvalidOperation:
        return False
