"""The tables that `export` writes."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.timezone import localtime

from backoffice.record_files import RECORD_FILES, RECORD_NAMES
from backoffice.unauthorized_changes import Finding, unauthorized_changes
from billing.accounts.models import Account
from billing.ledger import reports
from billing.ledger.ageing import AGEING_TITLES, ageing
from billing.ledger.models import Entry, Invoice, InvoiceLine
from billing.rating.lines import Kind
from billing.runs import documents
from billing.runs.models import HeldBill, Undercharge
from billing.usage.models import OUTCOMES, HeldCalls, UsageFile
from common.db.edits import kind_of_record, what_changed
from common.files.tables import csv_bytes
from common.files.workbook_writer import workbook_bytes

Export = tuple[Sequence[str], Iterable[Sequence[Any]]]


class Days(NamedTuple):
    first: date
    last: date


def _table(rows: QuerySet[Any], *columns: str) -> Export:
    """A column is an attribute's name, or `column=path.to.attribute`."""
    values = attrgetter(*(column.rpartition("=")[2] for column in columns))
    return [column.partition("=")[0] for column in columns], map(values, rows.iterator(chunk_size=2000))


def _usage_files(days: Days) -> Export:
    columns = (
        "read",
        *OUTCOMES,
        "skipped",
        "written_off",
        "long_calls",
        "first_day",
        "last_day",
        "withdrawn=is_withdrawn",
        "sha256",
    )
    return _table(UsageFile.objects.order_by("pk"), "id", "file=name", *columns)


def _held_calls(days: Days) -> Export:
    return _table(HeldCalls.objects.select_related("file"), "file", "reason", "calls", "milliseconds", "first_row")


def _invoices(days: Days) -> Export:
    return _table(
        Invoice.objects.made_here()
        .select_related("account")
        .prefetch_related("date_changes")
        .order_by("account__ban", "bill_date"),
        *("account", "bill_date", "number", "status", "due_date=dates.due_date", "previous_balance", "payments"),
        *(kind.value for kind in Kind),
        *("new_charges", "balance_due", "period_start", "cut_off", "sent=dates.sent"),
    )


def _lines(days: Days) -> Export:
    lines = InvoiceLine.objects.select_related("invoice").order_by(
        "invoice__account__ban", "invoice__bill_date", "number"
    )
    return documents.COLUMNS, (documents.line_row(line.invoice, line) for line in lines.iterator())


def _held_bills(days: Days) -> Export:
    return _table(HeldBill.objects.select_related("account"), "account", "bill_date", "reason")


def _undercharges(days: Days) -> Export:
    barred = Undercharge.objects.select_related("invoice", "account")
    return _table(barred, "account", "period_start", "description", "amount", "bill_date=invoice.bill_date")


def _ageing(days: Days) -> Export:
    rows = ageing(Account.objects.select_related("customer"), days.last).items()
    return ["account", "customer", *AGEING_TITLES], ([a, a.customer, *row.values()] for a, row in rows)


def _balances(days: Days) -> Export:
    return ["book", "balance"], reports.balances(Entry.objects.all(), days.last).items()


def _journal(days: Days) -> Export:
    return reports.JOURNAL_COLUMNS, reports.journal(days.first, days.last)


def _unauthorized_changes(days: Days) -> Export:
    columns = ["when", "user", "record", "id", "name", "change", "permission", "finding"]
    return columns, map(_finding_row, unauthorized_changes())


def _finding_row(finding: Finding) -> list[object]:
    version = finding.version
    as_it_is_now = version.instance_type.objects.filter(pk=version.id).first()
    return [
        localtime(version.history_date).isoformat(timespec="seconds"),
        version.history_user,
        kind_of_record(version),
        version.id,
        as_it_is_now,
        what_changed(version),
        finding.permission,
        finding.verdict,
    ]


def _records(name: str, days: Days) -> Export:
    """A record file as `load` reads it."""
    datasets = [
        reader().export(reader._meta.model.objects.order_by("pk")) for reader in RECORD_FILES if reader.name == name
    ]
    return datasets[0].headers, (row for dataset in datasets for row in dataset)


EXPORTS: dict[str, Callable[[Days], Export]] = {
    **{name: partial(_records, name) for name in RECORD_NAMES},
    "usage_files": _usage_files,
    "held_calls": _held_calls,
    "invoices": _invoices,
    "lines": _lines,
    "held_bills": _held_bills,
    "undercharges": _undercharges,
    "ageing": _ageing,
    "balances": _balances,
    "journal": _journal,
    "unauthorized_changes": _unauthorized_changes,
}
WRITERS = {"csv": csv_bytes, "xlsx": workbook_bytes}
