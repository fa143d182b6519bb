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

# Patterns inside the data folder. No row of the books rests on these, and some come and go as work is done.
# `[!.]` passes over hidden files, such as those that are still being written.
LOOSE_FILES = ("uploads/[!.]*", "outbox/[!.]*", SECRET_KEY_FILE, "demo.json")


@refusing_on_disk_faults("No backup was made")
def back_up(target: Path, *, despite_damage: bool = False) -> Summary:
    """Make a backup in a new or empty folder, and return its summary.

    A needed file that is missing or altered stops the backup. With `despite_damage`, the summary lists it instead.
    """
    with _appearing_whole(target) as folder, (folder / DIGESTS).open("w", encoding="utf-8") as digests:
        return _Backup(folder, digests, despite_damage=despite_damage).make()


@contextmanager
def _appearing_whole(target: Path) -> Iterator[Path]:
    """Yield a temporary folder that takes the target's name if all goes well, and is removed if not."""
    if target.exists() and not _is_empty_folder(target):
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


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


class _Backup:
    """A backup that is being written into a folder. Each file that goes in gets a line in the list of digests."""

    def __init__(self, folder: Path, digests: TextIO, *, despite_damage: bool) -> None:
        self.folder = folder
        self.digests = digests
        self.despite_damage = despite_damage
        self.files_listed = 0
        self.damage: list[str] = []

    def make(self) -> Summary:
        """Write the tables, then the files, and last the summary, which is returned."""
        (self.folder / TABLES).mkdir()
        with snapshot():
            migrations = tables.applied_migrations()
            if not migrations:
                raise Refusal("The database is empty, so there is nothing to back up. Check MEETPOINT_HOME.")
            made_at = timezone.now().isoformat(timespec="seconds")
            dumped_tables = [tables.dump(name, self.folder) for name in tables.table_names()]
        for table in dumped_tables:
            self._list_written_file(tables.path_of(self.folder, table.name))

        named_files = NamedFiles(self.folder, dumped_tables)
        self._copy_loose_files()
        self._copy_call_store(named_files)
        self._copy_documents(named_files)

        summary = Summary(
            made_at=made_at, migrations=migrations, tables=dumped_tables, files=self.files_listed, damage=self.damage
        )
        (self.folder / SUMMARY).write_bytes(summary.as_bytes())
        self._list_written_file(self.folder / SUMMARY)
        return summary

    def _copy_loose_files(self) -> None:
        for pattern in LOOSE_FILES:
            self._copy_extras(settings.HOME.glob(pattern))

    def _copy_call_store(self, named_files: NamedFiles) -> None:
        """Copy each call file's folder. Of what is in it, only the original is compared with a stored digest."""
        for file, paths in named_files.call_files():
            for path in paths:
                expected_digest = file.sha256 if path == store.original_path(file) else ""
                self._copy_needed(path, expected_digest=expected_digest, whose=f" of {file}")
            self._copy_extras(path for path in file.path.glob("[!.]*") if path.name != STAGED_MARK)

    def _copy_documents(self, named_files: NamedFiles) -> None:
        for name in named_files.documents():
            expected_digest = name.partition(".")[0]  # A document is named for its digest.
            self._copy_needed(document_path(name), expected_digest=expected_digest)
        self._copy_extras(settings.HOME.glob("documents/*/[!.]*"))

    def _copy_extras(self, paths: Iterable[Path]) -> None:
        """Copy files that no row is known to need, passing over any that have gone.

        One too many does no harm, and one too few might.
        """
        for path in paths:
            if not self._place_in_backup(path).exists():
                self._copy_once(path)

    def _copy_needed(self, path: Path, *, expected_digest: str, whose: str = "") -> None:
        """Copy a file that a row names. Report it if it is missing, or differs from the digest when one is given."""
        digest = self._copy_once(path)
        if digest is None:
            self._report_damage(f"{path.relative_to(settings.HOME)}{whose} is missing from the data folder")
        elif expected_digest and digest != expected_digest:
            self._report_damage(f"{path.relative_to(settings.HOME)}{whose} has been altered")

    def _report_damage(self, damage: str) -> None:
        """Refuse to go on or, if the backup is to be made despite damage, note it for the summary."""
        if not self.despite_damage:
            raise Refusal(
                f"No backup was made: {damage}. If old calls were being purged just now, try again. Otherwise "
                "put the file back from an earlier backup, or keep all the rest with --despite-damage."
            )
        self.damage.append(damage)

    def _copy_once(self, path: Path) -> str | None:
        """Copy and list a file, unless the backup has it already. Return its digest, or None if it is not there."""
        target = self._place_in_backup(path)
        if target.exists():
            return digest_of(target)
        with suppress(FileNotFoundError):
            digest = copy(path, target)
            self._list(target, digest)
            return digest
        return None

    def _place_in_backup(self, path: Path) -> Path:
        return self.folder / path.relative_to(settings.HOME)

    def _list_written_file(self, path: Path) -> None:
        """Flush and list a file that the backup wrote itself, rather than copied."""
        flush(path)
        self._list(path, digest_of(path))

    def _list(self, path: Path, digest: str) -> None:
        """Add a file's line to the list of digests."""
        self.digests.write(f"{digest}  {path.relative_to(self.folder).as_posix()}\n")
        self.files_listed += 1
