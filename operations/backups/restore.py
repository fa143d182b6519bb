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

STORED = ("calls", "documents", "outbox", "uploads")
STAGING = ".restoring"
UNFINISHED_MARK = ".restore-unfinished"  # There from when the files move in until the tables are committed.


def restore(folder: Path) -> manifest.Summary:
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
        if not pending_migrations():
            lay_guards()
        _move_in(staged)
    (settings.HOME / UNFINISHED_MARK).unlink()
    if pending_migrations():
        upgrade()
    return summary


def _refuse_unless_empty(folder: Path) -> None:
    advice = "Restore into a new one, without running `setup` first."
    stored = (path for name in STORED for path in (settings.HOME / name).rglob("*") if path.is_file())
    if not all(_is_left_from_restoring(folder, path) for path in stored):
        raise Refusal(f"The data folder {settings.HOME} is not empty. {advice}")
    if connection.introspection.table_names():
        raise Refusal(f"The database {connection.settings_dict['NAME']} is not empty. {advice}")


def _is_left_from_restoring(folder: Path, path: Path) -> bool:
    """The mark is not enough: a file may be replaced only by its exact copy."""
    twin = folder / path.relative_to(settings.HOME)
    return (settings.HOME / UNFINISHED_MARK).exists() and twin.is_file() and digest_of(twin) == digest_of(path)


def _migrations_of(summary: manifest.Summary) -> set[Step]:
    """Those that had shaped the tables when the backup was made."""
    loader, made_with = MigrationLoader(None), set(summary.migrations)
    known = {*loader.graph.nodes, *(old for each in loader.graph.nodes.values() for old in each.replaces)}
    for app, name in sorted(made_with - known):
        if f"allauth.{app}" in sign_in.APPS and app not in loader.migrated_apps:
            raise Refusal("The backup holds second factors or single sign-on. Set MEETPOINT_MFA=yes to restore it.")
        raise Refusal(f"The backup is from a later version of Meetpoint, with {app}.{name}. Upgrade to restore it.")
    return made_with & loader.graph.nodes.keys()


def _load_tables(folder: Path, summary: manifest.Summary) -> None:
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
    """Files wait here until the tables are in, so that a refusal leaves nothing behind."""
    staged = settings.HOME / STAGING
    shutil.rmtree(staged, ignore_errors=True)
    staged.mkdir()
    try:
        for name, digest in manifest.listed_files(folder):
            is_stored = name != manifest.SUMMARY and not name.startswith(f"{manifest.TABLES}/")
            if is_stored and copy(folder / name, staged / name) != digest:
                raise manifest.DamagedBackup(folder, f"{name} changed while it was read")
        flush_folders(staged)
        yield staged
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _move_in(staged: Path) -> None:
    (settings.HOME / UNFINISHED_MARK).touch()
    flush(settings.HOME)
    for path in list(staged.iterdir()):
        shutil.rmtree(settings.HOME / path.name, ignore_errors=True)
        path.replace(settings.HOME / path.name)
    flush(settings.HOME)
