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

FORMAT = 1
DIGESTS, SUMMARY, TABLES = "SHA256SUMS", "backup.json", "tables"
LINE = re.compile(r"([0-9a-f]{64})  ((?:[^./\\\0][^/\\\0]*/)*[^./\\\0][^/\\\0]*)\n")  # No name leads out of the folder.


class DamagedBackup(Refusal):
    def __init__(self, folder: Path, cause: str) -> None:
        super().__init__(f"{folder} is not a whole backup: {cause}.")


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    rows: int
    last_id: int | None  # History outlives a deleted record, so its id must never be given out again.


@dataclass(frozen=True)
class Summary:
    made_at: str
    migrations: list[tuple[str, str]]
    tables: list[Table]
    files: int
    damage: list[str]
    format: int = FORMAT

    def as_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()

    def __str__(self) -> str:
        rows, files = sum(table.rows for table in self.tables), self.files - len(self.tables)
        return f"{rows:,} rows and {files:,} file{'' if files == 1 else 's'}"


def listed_files(folder: Path) -> Iterator[tuple[str, str]]:
    """Each file's name and digest."""
    if not (folder / DIGESTS).is_file():
        raise DamagedBackup(folder, f"it has no {DIGESTS}" if folder.is_dir() else "there is no such folder")
    with (folder / DIGESTS).open(encoding="utf-8", errors="replace") as lines:
        for number, line in enumerate(lines, 1):
            if not (parts := LINE.fullmatch(line)):
                raise DamagedBackup(folder, f"line {number} of {DIGESTS} is damaged")
            yield parts[2], parts[1]


@refusing_on_disk_faults("The backup cannot be read")
def check(folder: Path) -> Summary:
    """Compare every file with its digest."""
    name, count = "", 0
    for name, digest in listed_files(folder):
        if not (folder / name).is_file():
            raise DamagedBackup(folder, f"{name} is missing")
        if digest_of(folder / name) != digest:
            raise DamagedBackup(folder, f"{name} has been altered")
        count += 1
    if name != SUMMARY:
        raise DamagedBackup(folder, f"{DIGESTS} has been cut short")
    summary = _read_summary(folder)
    if count != summary.files + 1:
        raise DamagedBackup(folder, f"{DIGESTS} lists {count:,} files, and should list {summary.files + 1:,}")
    return summary


def _read_summary(folder: Path) -> Summary:
    stated = json.loads((folder / SUMMARY).read_bytes())
    if stated["format"] > FORMAT:
        raise Refusal(f"{folder} was made by a later version of Meetpoint. Upgrade before restoring it.")
    stated["migrations"] = [tuple(migration) for migration in stated["migrations"]]
    stated["tables"] = [Table(**table) for table in stated["tables"]]
    return Summary(**stated)
