"""The tables that `export` writes."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet

from meetpoint.billing.ledger.models import Invoice, InvoiceLine
from meetpoint.billing.rating.lines import Kind
from meetpoint.billing.runs import documents
from meetpoint.billing.runs.models import HeldBill, PeriodRating
from meetpoint.billing.usage.models import OUTCOMES, HeldCalls, UsageFile
from meetpoint.config.loading import RECORD_FILES, RECORD_NAMES

Export = tuple[Sequence[str], Iterable[Sequence[Any]]]


def _table(rows: QuerySet[Any], *columns: str) -> Export:
    """A column is an attribute's name, or `column=path.to.attribute`."""
    values = attrgetter(*(column.rpartition("=")[2] for column in columns))
    return [column.partition("=")[0] for column in columns], map(values, rows.iterator(chunk_size=2000))


def _usage_files(today: date) -> Export:
    columns = ("read", *OUTCOMES, "long_calls", "first_day", "last_day", "withdrawn=is_withdrawn", "sha256")
    return _table(UsageFile.objects.order_by("pk"), "id", "file=name", *columns)


def _held_calls(today: date) -> Export:
    return _table(HeldCalls.objects.select_related("file"), "file", "reason", "calls", "milliseconds", "first_row")


def _invoices(today: date) -> Export:
    return _table(
        Invoice.objects.select_related("account").order_by("account__ban", "bill_date"),
        *("account", "bill_date", "number", "status", "due_date", "previous_balance", "payments"),
        *(kind.value for kind in Kind),
        *("new_charges", "balance_due", "period_start", "cut_off", "sent"),
    )


def _lines(today: date) -> Export:
    lines = InvoiceLine.objects.select_related("invoice").order_by(
        "invoice__account__ban", "invoice__bill_date", "number"
    )
    return documents.COLUMNS, (documents.line_row(line.invoice, line) for line in lines.iterator())


def _held_bills(today: date) -> Export:
    return _table(HeldBill.objects.select_related("account"), "account", "bill_date", "reason")


def _undercharges(today: date) -> Export:
    barred = PeriodRating.objects.filter(barred__isnull=False).select_related("invoice__account", "period")
    columns = ("account=invoice.account", "period_start=period.start", "amount=barred", "bill_date=invoice.bill_date")
    return _table(barred, *columns)


def _records(name: str, today: date) -> Export:
    """A record file as `load` reads it."""
    datasets = [reader().export() for reader in RECORD_FILES if reader.name == name]
    return datasets[0].headers, (row for dataset in datasets for row in dataset)


EXPORTS: dict[str, Callable[[date], Export]] = {
    **{name: partial(_records, name) for name in RECORD_NAMES},
    "usage_files": _usage_files,
    "held_calls": _held_calls,
    "invoices": _invoices,
    "lines": _lines,
    "held_bills": _held_bills,
    "undercharges": _undercharges,
}
