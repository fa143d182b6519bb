"""Making a backup while the site runs.

The tables are read at one moment, and the files afterwards. A stored file is written before the row that names it
and never changes, so each one that those tables name is there to be copied.
"""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from django.conf import settings
from django.utils import timezone

from billing.usage.calls import store
from common.db.locks import snapshot
from common.errors import Refusal
from common.files.disk import digest_of, flush
from common.files.storage import STAGED_MARK, document_path
from operations.backups import tables
from operations.backups.copies import copy, flush_folders, refusing_on_disk_faults
from operations.backups.manifest import DIGESTS, SUMMARY, TABLES, Summary
from operations.backups.named_files import NamedFiles
from operations.data_folder import SECRET_KEY_FILE

# No row of the books rests on these, and some come and go as work is done.
LOOSE_FILES = ("uploads/[!.]*", "outbox/[!.]*", SECRET_KEY_FILE, "demo.json")


@refusing_on_disk_faults("No backup was made")
def back_up(target: Path, *, despite_damage: bool = False) -> Summary:
    with _appearing_whole(target) as folder, (folder / DIGESTS).open("w", encoding="utf-8") as digests:
        return _Backup(folder, digests, despite_damage).make()


@contextmanager
def _appearing_whole(target: Path) -> Iterator[Path]:
    if target.exists() and not (target.is_dir() and not any(target.iterdir())):
        raise Refusal(f"{target} already exists. Name a new folder for each backup.")
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{target.name}.", suffix=".partial", dir=target.parent))
    try:
        yield folder
        flush(folder / DIGESTS)
        flush_folders(folder)
        folder.rename(target)
        flush(target.parent)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class _Backup:
    def __init__(self, folder: Path, digests: TextIO, despite_damage: bool) -> None:
        self.folder, self.digests, self.despite_damage = folder, digests, despite_damage
        self.files = 0
        self.damage: list[str] = []

    def make(self) -> Summary:
        (self.folder / TABLES).mkdir()
        with snapshot():
            if not (migrations := tables.applied_migrations()):
                raise Refusal("The database is empty, so there is nothing to back up. Check MEETPOINT_HOME.")
            made_at = timezone.now().isoformat(timespec="seconds")
            dumped = [tables.dump(name, self.folder) for name in tables.table_names()]
        for table in dumped:
            self._list(tables.path_of(self.folder, table.name))
        self._take_files(NamedFiles(self.folder, dumped))
        summary = Summary(made_at, migrations, dumped, self.files, self.damage)
        (self.folder / SUMMARY).write_bytes(summary.as_bytes())
        self._list(self.folder / SUMMARY)
        return summary

    def _take_files(self, named: NamedFiles) -> None:
        for pattern in LOOSE_FILES:
            self._take_any(settings.HOME.glob(pattern))
        for file, paths in named.call_files():
            for path in paths:
                self._need(path, of=f" of {file}", digest=file.sha256 if path == store.original_path(file) else "")
            self._take_any(path for path in file.path.glob("[!.]*") if path.name != STAGED_MARK)
        for name in named.documents():
            self._need(document_path(name), digest=name.partition(".")[0])
        self._take_any(settings.HOME.glob("documents/*/[!.]*"))

    def _take_any(self, paths: Iterable[Path]) -> None:
        """Files that no row is known to need. One too many does no harm, and one too few might."""
        for path in paths:
            if not self._place_of(path).exists():
                self._take(path)

    def _need(self, path: Path, *, digest: str, of: str = "") -> None:
        found = self._take(path)
        if found is None:
            self._report(f"{path.relative_to(settings.HOME)}{of} is missing from the data folder")
        elif digest and found != digest:
            self._report(f"{path.relative_to(settings.HOME)}{of} has been altered")

    def _report(self, damage: str) -> None:
        if not self.despite_damage:
            raise Refusal(
                f"No backup was made: {damage}. If old calls were being purged just now, try again. Otherwise "
                "put the file back from an earlier backup, or keep all the rest with --despite-damage."
            )
        self.damage.append(damage)

    def _take(self, path: Path) -> str | None:
        """Returns the file's digest, or None if it is not there."""
        target = self._place_of(path)
        if target.exists():
            return digest_of(target)
        with suppress(FileNotFoundError):
            return self._list(target, copy(path, target))
        return None

    def _place_of(self, path: Path) -> Path:
        return self.folder / path.relative_to(settings.HOME)

    def _list(self, path: Path, digest: str = "") -> str:
        if not digest:
            flush(path)
            digest = digest_of(path)
        self.digests.write(f"{digest}  {path.relative_to(self.folder).as_posix()}\n")
        self.files += 1
        return digest
