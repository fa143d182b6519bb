"""Loading several record files as one change."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from django.db import transaction

from billing.accounts import records as accounts
from billing.ledger import records as ledger
from billing.notices.records import NoticeFile
from billing.usage.area_codes import load_report
from common.errors import FileRefusal
from common.files.limits import read_file
from common.files.records import RecordFile
from common.files.tables import column_name, read_table
from deposits.records import DepositFile
from disputes.records import ClaimFile
from tariffs import records as tariffs
from tariffs.tariff_files import load_tariff

# In dependency order.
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
    accounts.OutageFile,
    ledger.OpeningBalanceFile,
    ledger.ChargeFile,
    ledger.PaymentFile,
    DepositFile,
    ClaimFile,
    NoticeFile,
]
TARIFF, AREA_CODES = "tariff", "npa_report"
RECORD_NAMES = list(dict.fromkeys(kind.name for kind in RECORD_FILES))


@transaction.atomic
def load_files(paths: list[Path]) -> list[str]:
    """All or nothing. Returns a line about each file."""
    files = [(_kind_of(path), path.name, read_file(path)) for path in paths]
    said = [load_tariff(name, content) for kind, name, content in files if kind == TARIFF]
    for kind, name, content in files:
        if kind == AREA_CODES:
            said.append(f"{name}: {load_report(name, content)} area codes added or moved")
    return said + list(_load_records(files))


def _load_records(files: list[tuple[str, str, bytes]]) -> Iterator[str]:
    readers = {kind: [each for each in RECORD_FILES if each.name == kind] for kind in RECORD_NAMES}
    tables = [
        (kind, read_table(name, content, header_has=readers[kind][0].columns), Counter[str]())
        for kind, name, content in files
        if kind in readers
    ]
    for reader in RECORD_FILES:
        for kind, table, counts in tables:
            if kind == reader.name:
                counts.update(reader().load(table).totals)
    for kind, table, counts in tables:
        known = {column for reader in readers[kind] for column in reader.columns + reader.worked_out}
        ignored = ", ".join(column for column in table.columns if column and column not in known)
        line = f"{table.name}: {counts['new']} added, {counts['update']} updated, {counts['skip']} unchanged"
        line += f", {counts['delete']} withdrawn" if counts["delete"] else ""
        line += "".join(f"; row {row} passed over as a total" for row in table.total_rows)
        yield f"{line}; columns ignored: {ignored}" if ignored else line


def _kind_of(path: Path) -> str:
    """A file is known by how its name starts: accounts.csv, or accounts-2026.csv."""
    if path.suffix.lower() == ".toml":
        return TARIFF
    for name in [*RECORD_NAMES, AREA_CODES]:
        if re.match(rf"{name}(?![a-z])", column_name(path.stem)):
            return name
    names = ", ".join(f"{name}.csv" for name in [*RECORD_NAMES, AREA_CODES])
    raise FileRefusal(path.name, f"files are known by name: {names}, or a tariff's .toml. Calls go to import_usage.")
