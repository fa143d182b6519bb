"""Loading several record files as one change, for the `load` command.

A record file is a table of one kind of record, such as accounts or payments. Each kind is described by a class in its
app's `records.py`, and must be listed in `RECORD_FILES` to be loaded by the command or exported.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from django.db import transaction

from billing.accounts import records as accounts
from billing.ledger import records as ledger
from billing.notices.records import NoticeFile
from billing.usage.area_codes import load_report
from common.errors import FileRefusal
from common.files.limits import read_file
from common.files.records import RecordFile
from common.files.tables import Table, column_name
from deposits.records import DepositFile
from disputes.records import ClaimFile
from tariffs import records as tariffs
from tariffs.models import Rate
from tariffs.outcomes import mirror_outcomes
from tariffs.rates import MIRROR
from tariffs.tariff_files import store_tariff

# In the order of loading: each comes after those that its records refer to.
RECORD_FILES: list[type[RecordFile]] = [
    tariffs.CarrierFile,
    tariffs.RateFile,
    accounts.CustomerFile,
    accounts.OfficeFile,
    accounts.AccountFile,
    accounts.TrunkGroupFile,
    accounts.FactorFile,
    accounts.ContractRateFile,
    tariffs.TaxFile,
    accounts.ServiceFile,
    accounts.ServiceElementFile,
    accounts.OutageFile,
    ledger.OpeningBalanceFile,
    ledger.ChargeFile,
    ledger.PaymentFile,
    DepositFile,
    ClaimFile,
    NoticeFile,
]
RECORD_NAMES = list(dict.fromkeys(file_class.name for file_class in RECORD_FILES))
# The two other kinds of file that can be loaded.
TARIFF = "tariff"
AREA_CODES = "npa_report"  # NPA, for numbering plan area, is the trade's name for an area code.


@dataclass(frozen=True)
class _GivenFile:
    """A file to load. Its kind is one of `RECORD_NAMES`, or `TARIFF` or `AREA_CODES`."""

    kind: str
    name: str
    content: bytes


@dataclass(frozen=True)
class _RecordTable:
    """A record file's table, and how many of its rows were new, updated, skipped or deleted so far."""

    kind: str
    table: Table
    counts: Counter[str] = field(default_factory=Counter)
    remarks: list[str] = field(default_factory=list)


def classes_of_file(name: str) -> list[type[RecordFile]]:
    """Return the classes that read the record file of that name. Tariff rates and contract rates share one."""
    return [file_class for file_class in RECORD_FILES if file_class.name == name]


@transaction.atomic
def load_files(paths: list[Path]) -> list[str]:
    """Store all that the files hold, or none of it, and return a line about each file.

    They may be given in any order. Tariffs are loaded first, then area codes, and then records.
    """
    files = [_GivenFile(kind=_kind_of(path), name=path.name, content=read_file(path)) for path in paths]
    tariff_files = [(file.name, store_tariff(file.name, file.content)) for file in files if file.kind == TARIFF]
    lines = [stored.report(name) for name, stored in tariff_files]  # One may borrow the rates of another.
    for file in files:
        if file.kind == AREA_CODES:
            changed = load_report(file.name, file.content)
            lines.append(f"{file.name}: {changed} area codes added or moved")
    record_files = [file for file in files if file.kind in RECORD_NAMES]
    mirrors_before = list(Rate.objects.filter(rate=MIRROR).values_list("pk", flat=True))
    lines += _load_records(record_files)
    return [*lines, *mirror_outcomes(Rate.objects.exclude(pk__in=mirrors_before))]


def _load_records(files: list[_GivenFile]) -> list[str]:
    """Store the files' records in the order of `RECORD_FILES`, and return a line about each file."""
    record_tables = [_read_records(file) for file in files]
    for file_class in RECORD_FILES:
        for records in record_tables:
            if records.kind == file_class.name:
                result = file_class().load(records.table)
                records.counts.update(result.totals)
                records.remarks.extend(getattr(result, "remarks", ()))  # A class that took no rows has none.
    return [_summary(records) for records in record_tables]


def _read_records(file: _GivenFile) -> _RecordTable:
    main_class = classes_of_file(file.kind)[0]
    return _RecordTable(file.kind, main_class.table_of(file.name, file.content))


def _summary(records: _RecordTable) -> str:
    """Return a line that says what became of a file's rows, and what in it was guessed or passed over."""
    counts = records.counts
    line = f"{records.table.name}: {counts['new']} added, {counts['update']} updated, {counts['skip']} unchanged"
    if counts["delete"]:
        line += f", {counts['delete']} withdrawn"
    return "; ".join([line, *dict.fromkeys(records.remarks)])


def _kind_of(path: Path) -> str:
    """Return what a file holds, going by how its name starts: accounts.csv, or accounts-2026.csv."""
    if path.suffix.lower() == ".toml":
        return TARIFF
    kinds = [*RECORD_NAMES, AREA_CODES]
    stem = column_name(path.stem)
    for kind in kinds:
        if re.match(rf"{kind}(?![a-z])", stem):
            return kind
    names = ", ".join(f"{kind}.csv" for kind in kinds)
    raise FileRefusal(path.name, f"files are known by name: {names}, or a tariff's .toml. Calls go to import_usage.")
