"""Restoring a backup into an empty data folder and an empty database, all or nothing."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.loader import MigrationLoader

from backoffice.sign_in import settings as sign_in
from common.db.guards import lay_guards
from common.db.migration_state import pending_migrations
from common.errors import Refusal
from common.files.disk import digest_of, flush
from operations.backups import manifest, tables
from operations.backups.copies import copy, flush_folders, refusing_on_disk_faults
from operations.installation import upgrade
from operations.schema import Step, build_tables

# Names inside the data folder.
STORED = ("calls", "documents", "outbox", "uploads")  # A data folder counts as empty if these hold no files.
STAGING = ".restoring"  # Files wait here until the tables are loaded.
UNFINISHED_MARK = ".restore-unfinished"  # There from when the files move in until the tables are committed.


def restore(folder: Path) -> manifest.Summary:
    """Restore the backup that is in the folder, and return its summary.

    The tables are built as they were when the backup was made, and upgraded afterwards if that was an older version.
    """
    _refuse_unless_empty(folder)
    summary = manifest.check(folder)
    steps = _migrations_of(summary)
    with (
        refusing_on_disk_faults("Nothing was restored"),
        _staged_files(folder) as staged,
        connection.constraint_checks_disabled(),  # SQLite builds tables only so, and cannot switch in a transaction.
        transaction.atomic(),
    ):
        build_tables(steps)
        _load_tables(folder, summary)
        if not pending_migrations():  # Otherwise the upgrade lays the triggers that protect the books.
            lay_guards()
        _move_in(staged)
    (settings.HOME / UNFINISHED_MARK).unlink()
    if pending_migrations():
        upgrade()
    return summary


def _refuse_unless_empty(folder: Path) -> None:
    """Refuse a data folder or a database that is in use. Files from a restore that was cut short do not count."""
    advice = "Restore into a new one, without running `setup` first."
    if not all(_is_left_from_restoring(path, backup_folder=folder) for path in _stored_files()):
        raise Refusal(f"The data folder {settings.HOME} is not empty. {advice}")
    if connection.introspection.table_names():
        raise Refusal(f"The database {connection.settings_dict['NAME']} is not empty. {advice}")


def _stored_files() -> Iterator[Path]:
    for name in STORED:
        yield from (path for path in (settings.HOME / name).rglob("*") if path.is_file())


def _is_left_from_restoring(path: Path, *, backup_folder: Path) -> bool:
    """Return whether a file in the data folder was put there by an unfinished restore of this backup.

    The mark of an unfinished restore is not enough: a file may be replaced only by its exact copy.
    """
    if not (settings.HOME / UNFINISHED_MARK).exists():
        return False
    twin = backup_folder / path.relative_to(settings.HOME)
    return twin.is_file() and digest_of(twin) == digest_of(path)


def _migrations_of(summary: manifest.Summary) -> set[Step]:
    """Return the migrations that had shaped the tables when the backup was made. Refuse if one is unknown here."""
    loader = MigrationLoader(None)
    known = set(loader.graph.nodes)
    for migration in loader.graph.nodes.values():
        known.update(migration.replaces)  # A squashed migration stands for these.
    made_with = set(summary.migrations)
    unknown = made_with - known
    if unknown:
        app, name = min(unknown)
        is_sign_in_app = f"allauth.{app}" in sign_in.APPS
        if is_sign_in_app and app not in loader.migrated_apps:
            raise Refusal("The backup holds second factors or single sign-on. Set MEETPOINT_MFA=yes to restore it.")
        raise Refusal(f"The backup is from a later version of Meetpoint, with {app}.{name}. Upgrade to restore it.")
    return made_with & loader.graph.nodes.keys()


def _load_tables(folder: Path, summary: manifest.Summary) -> None:
    """Load every table's rows, and then check the foreign keys among them."""
    for table in summary.tables:
        try:
            tables.load(table, folder)
        except (DataError, IntegrityError) as error:  # SQLite holds some text that PostgreSQL does not.
            raise Refusal(f"Nothing was restored. The database refuses a row of {table.name}: {error}") from None
    try:
        connection.check_constraints()
    except IntegrityError as error:
        raise Refusal(f"Nothing was restored. A row points at one that is missing: {error}") from None


@contextmanager
def _staged_files(folder: Path) -> Iterator[Path]:
    """Copy the backup's stored files into a staging folder, and yield it. The folder is removed afterwards.

    Files wait there until the tables are in, so that a refusal leaves nothing behind.
    """
    staged = settings.HOME / STAGING
    shutil.rmtree(staged, ignore_errors=True)
    staged.mkdir()
    try:
        for name, digest in manifest.listed_files(folder):
            if name == manifest.SUMMARY or name.startswith(f"{manifest.TABLES}/"):
                continue
            copied_digest = copy(source=folder / name, target=staged / name)
            if copied_digest != digest:
                raise manifest.DamagedBackup(folder, f"{name} changed while it was read")
        flush_folders(staged)
        yield staged
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _move_in(staged: Path) -> None:
    """Mark the restore as unfinished, and move the staged files into their places in the data folder."""
    (settings.HOME / UNFINISHED_MARK).touch()
    flush(settings.HOME)
    for path in list(staged.iterdir()):
        target = settings.HOME / path.name
        shutil.rmtree(target, ignore_errors=True)
        path.replace(target)
    flush(settings.HOME)
