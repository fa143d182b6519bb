"""What a backup holds, and the digests that prove it whole.

`SHA256SUMS` lists every file as `sha256sum` would. Its last line is for `backup.json`, which counts the others, so a
list that has been cut short is noticed too.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from common.errors import Refusal
from common.files.disk import digest_of
from operations.backups.copies import refusing_on_disk_faults

FORMAT = 1  # The version of a backup's layout. A backup with a later one is refused.

# Names inside a backup's folder.
DIGESTS = "SHA256SUMS"
SUMMARY = "backup.json"
TABLES = "tables"

# One part of a path. It has no slash or backslash, and does not start with a dot, so no name leads out of the folder.
_NAME = r"[^./\\\0][^/\\\0]*"
# A line of SHA256SUMS: a digest, two spaces and a path.
LINE = re.compile(rf"([0-9a-f]{{64}})  ((?:{_NAME}/)*{_NAME})\n")


class DamagedBackup(Refusal):
    """A folder does not hold a whole backup, just as it was made."""

    def __init__(self, folder: Path, cause: str) -> None:
        super().__init__(f"{folder} is not a whole backup: {cause}.")


@dataclass(frozen=True)
class Table:
    """What a backup records about a database table. The rows themselves are in a file under `tables/`."""

    name: str
    columns: list[str]
    rows: int
    last_id: int | None  # History outlives a deleted record, so its id must never be given out again.


@dataclass(frozen=True)
class Summary:
    """The content of `backup.json`."""

    made_at: str
    migrations: list[tuple[str, str]]  # The app and name of each one that had been applied.
    tables: list[Table]
    files: int  # How many files SHA256SUMS lists before this one, those of the tables included.
    damage: list[str]  # What was missing or altered, if the backup was made despite that.
    format: int = FORMAT

    def as_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()

    def __str__(self) -> str:
        rows = sum(table.rows for table in self.tables)
        copied_files = self.files - len(self.tables)
        noun = "file" if copied_files == 1 else "files"
        return f"{rows:,} rows and {copied_files:,} {noun}"


def listed_files(folder: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and digest of each file that the backup lists."""
    if not (folder / DIGESTS).is_file():
        cause = f"it has no {DIGESTS}" if folder.is_dir() else "there is no such folder"
        raise DamagedBackup(folder, cause)
    with (folder / DIGESTS).open(encoding="utf-8", errors="replace") as lines:
        for number, line in enumerate(lines, 1):
            match = LINE.fullmatch(line)
            if not match:
                raise DamagedBackup(folder, f"line {number} of {DIGESTS} is damaged")
            digest, name = match.groups()
            yield name, digest


@refusing_on_disk_faults("The backup cannot be read")
def check(folder: Path) -> Summary:
    """Compare every file with its digest, and return the backup's summary. Refuse a backup that is not whole."""
    last_name = ""
    listed = 0
    for name, digest in listed_files(folder):
        if not (folder / name).is_file():
            raise DamagedBackup(folder, f"{name} is missing")
        if digest_of(folder / name) != digest:
            raise DamagedBackup(folder, f"{name} has been altered")
        last_name = name
        listed += 1
    if last_name != SUMMARY:
        raise DamagedBackup(folder, f"{DIGESTS} has been cut short")
    summary = _read_summary(folder)
    expected = summary.files + 1  # The summary does not count itself.
    if listed != expected:
        raise DamagedBackup(folder, f"{DIGESTS} lists {listed:,} files, and should list {expected:,}")
    return summary


def _read_summary(folder: Path) -> Summary:
    fields = json.loads((folder / SUMMARY).read_bytes())
    if fields["format"] > FORMAT:
        raise Refusal(f"{folder} was made by a later version of Meetpoint. Upgrade before restoring it.")
    fields["migrations"] = [tuple(migration) for migration in fields["migrations"]]
    fields["tables"] = [Table(**table) for table in fields["tables"]]
    return Summary(**fields)
