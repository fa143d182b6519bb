"""Storing a bill's lines in one statement. `bulk_create` is slower, and on SQLite takes one for every 31."""

from collections.abc import Iterable

from django.db import connections

from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.lines import Line
from common.db.bulk_inserts import insert_rows


def store_lines(invoice: Invoice, lines: Iterable[Line]) -> None:
    connection = connections["default"]
    fields = [field for field in InvoiceLine._meta.concrete_fields if not field.primary_key]
    stored = (InvoiceLine.of(line, invoice=invoice, number=number) for number, line in enumerate(lines, 1))
    rows = [[field.get_db_prep_save(getattr(line, field.attname), connection) for field in fields] for line in stored]
    insert_rows(InvoiceLine, [field.name for field in fields], rows)
