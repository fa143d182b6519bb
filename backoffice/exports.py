"""The tables that the `export` command and the Exports page write, as CSV or as an Excel workbook.

`EXPORTS`, at the end of this file, gives the function behind each table's name. To add a table, write a function that
returns an `Export`, add it there, and describe it in `docs/formats.md`.

To add a column, find the table's function:

- If it calls `_table`, add the attribute's name to its list, or a `_Column` if the header should differ. If the value
  comes from a related record, add that to the query's `select_related` too.
- If it builds an `Export` itself, add the header to its `columns` and the value to its rows, at the same place. Some
  take both from elsewhere, and their docstrings say where.
- A record file, such as `accounts` or `payments`, is written as `load` reads it. Its columns are on its class in the
  app's `records.py`: `columns` are also loaded, and `worked_out` are only exported.

Other programs read these files, so a released column keeps its name and its meaning.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Model, QuerySet
from django.utils.timezone import localtime

from backoffice.record_files import RECORD_NAMES, classes_of_file
from backoffice.unauthorized_changes import Finding, unauthorized_changes
from billing.accounts.models import Account
from billing.bank import reports as bank_reports
from billing.ledger import reports
from billing.ledger.ageing import AGEING_TITLES, ageing
from billing.ledger.models import Entry, Invoice, InvoiceLine
from billing.rating.lines import Kind
from billing.runs import documents, service_records
from billing.runs.models import HeldBill, RuleDifference, Undercharge
from billing.usage.models import OUTCOMES, HeldCalls, UsageFile
from common.db.edits import kind_of_record, what_changed
from common.files.tables import csv_bytes
from common.files.workbook_writer import workbook_bytes

_ROWS_A_FETCH = 2000


class Export(NamedTuple):
    """A table's headers and its rows. The rows may be made as they are read, so read them only once."""

    columns: Sequence[str]
    rows: Iterable[Sequence[object]]


class Days(NamedTuple):
    """The first and last day that were asked for. Every table's function gets them, although few use them."""

    first: date
    last: date


class _Column(NamedTuple):
    """A column's header, and the attribute of a record that fills it. That may be a path, such as `invoice.number`."""

    header: str
    attribute: str


def _table(records: QuerySet[Model], columns: Sequence[str | _Column]) -> Export:
    """Return a table with a row for each record. A column that is a plain name is both header and attribute."""
    full_columns = [_Column(column, attribute=column) if isinstance(column, str) else column for column in columns]
    headers = [column.header for column in full_columns]
    row_of = attrgetter(*(column.attribute for column in full_columns))
    return Export(columns=headers, rows=map(row_of, records.iterator(chunk_size=_ROWS_A_FETCH)))


def _usage_files(days: Days) -> Export:
    """Return each call file, with the counts of what became of its calls."""
    return _table(
        UsageFile.objects.order_by("pk"),
        columns=[
            "id",
            _Column("file", attribute="name"),
            "read",
            *OUTCOMES,
            "skipped",
            "written_off",
            "long_calls",
            "first_day",
            "last_day",
            _Column("withdrawn", attribute="is_withdrawn"),
            "sha256",
            "joined",
            "reading",
            "reading_note",
        ],
    )


def _held_calls(days: Days) -> Export:
    """Return the calls that are kept but cannot be billed yet, counted by file and reason."""
    held_calls = HeldCalls.objects.select_related("file")
    return _table(held_calls, columns=["file", "reason", "calls", "milliseconds", "first_row"])


def _invoices(days: Days) -> Export:
    """Return each draft or issued bill, with its totals. Opening balances are left out."""
    invoices = Invoice.objects.made_here().select_related("account").prefetch_related("date_changes")
    return _table(
        invoices.order_by("account__ban", "bill_date"),
        columns=[
            "account",
            "bill_date",
            "number",
            "status",
            _Column("due_date", attribute="dates.due_date"),
            "previous_balance",
            "payments",
            *(kind.value for kind in Kind),  # The total of each kind of line.
            "new_charges",
            "balance_due",
            "period_start",
            "cut_off",
            _Column("sent", attribute="dates.sent"),
        ],
    )


def _lines(days: Days) -> Export:
    """Return every line of every bill. The columns are those of an invoice's own CSV, in `billing.runs.documents`."""
    lines = InvoiceLine.objects.select_related("invoice")
    lines = lines.order_by("invoice__account__ban", "invoice__bill_date", "number")
    rows = (documents.line_row(line.invoice, line) for line in lines.iterator())
    return Export(columns=documents.COLUMNS, rows=rows)


def _held_bills(days: Days) -> Export:
    """Return each bill that could not be made, and why."""
    return _table(HeldBill.objects.select_related("account"), columns=["account", "bill_date", "reason"])


def _rule_differences(days: Days) -> Export:
    """Return what an upgrade's rules found in periods that were already billed."""
    differences = RuleDifference.objects.select_related("account")
    return _table(differences, columns=["account", "description", "amount", "status", "decided"])


def _undercharges(days: Days) -> Export:
    """Return the charges that were left off bills because they were too old to bill."""
    return _table(
        Undercharge.objects.select_related("invoice", "account"),
        columns=[
            "account",
            "period_start",
            "description",
            "amount",
            _Column("bill_date", attribute="invoice.bill_date"),
        ],
    )


def _bank_items(days: Days) -> Export:
    """Return each credit and returned item of the bank files. The columns and rows are from `billing.bank.reports`."""
    return Export(columns=bank_reports.COLUMNS, rows=bank_reports.rows())


def _ageing(days: Days) -> Export:
    """Return what each account owes on the last day, by days past due. The amounts are from `billing.ledger.ageing`."""
    by_account = ageing(Account.objects.select_related("customer"), days.last)
    rows = ([account, account.customer, *amounts.values()] for account, amounts in by_account.items())
    return Export(columns=["account", "customer", *AGEING_TITLES], rows=rows)


def _service_record(days: Days) -> Export:
    """Return every account's services on the last day, with their prices. The columns are `service_records.Item`'s."""
    accounts = Account.objects.exclude(services=None).select_related("tariff", "interstate_tariff").order_by("ban")
    items = (item for account in accounts for item in service_records.items_of(account, days.last))
    return Export(columns=service_records.Item._fields, rows=items)


def _balances(days: Days) -> Export:
    """Return the balance of each of the ledger's books on the last day. Credits are negative."""
    by_book = reports.balances(Entry.objects.all(), days.last)
    return Export(columns=["book", "balance"], rows=by_book.items())


def _journal(days: Days) -> Export:
    """Return the days' ledger entries for QuickBooks. The columns and rows are from `billing.ledger.reports`."""
    return Export(columns=reports.JOURNAL_COLUMNS, rows=reports.journal(days.first, days.last))


def _unauthorized_changes(days: Days) -> Export:
    """Return each change to a record that its maker's role does not allow, or may not have allowed."""
    columns = ["when", "user", "record", "id", "name", "change", "permission", "finding"]
    return Export(columns=columns, rows=map(_finding_row, unauthorized_changes()))


def _finding_row(finding: Finding) -> list[object]:
    version = finding.version
    record_as_it_is_now = version.instance_type.objects.filter(pk=version.id).first()
    return [
        localtime(version.history_date).isoformat(timespec="seconds"),
        version.history_user,
        kind_of_record(version),
        version.id,
        record_as_it_is_now,
        what_changed(version),
        finding.permission,
        finding.verdict,
    ]


def _records(name: str, days: Days) -> Export:
    """Return the record file of that name, as `load` reads it. Classes that share a file have the same headers."""
    datasets = []
    for file_class in classes_of_file(name):
        records = file_class._meta.model.objects.order_by("pk")
        datasets.append(file_class().export(records))
    return Export(columns=datasets[0].headers, rows=chain.from_iterable(datasets))


EXPORTS: dict[str, Callable[[Days], Export]] = {
    **{name: partial(_records, name) for name in RECORD_NAMES},
    "usage_files": _usage_files,
    "held_calls": _held_calls,
    "invoices": _invoices,
    "lines": _lines,
    "held_bills": _held_bills,
    "undercharges": _undercharges,
    "upgrade_differences": _rule_differences,
    "bank_items": _bank_items,
    "ageing": _ageing,
    "service_record": _service_record,
    "balances": _balances,
    "journal": _journal,
    "unauthorized_changes": _unauthorized_changes,
}
# What turns a table's columns and rows into a file, by the file's extension.
WRITERS = {"csv": csv_bytes, "xlsx": workbook_bytes}
