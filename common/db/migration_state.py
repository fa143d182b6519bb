"""Whether the database has caught up with the code."""

from functools import cache
from pathlib import Path

from django.apps import apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder


def pending_migrations() -> bool:
    """Return whether any migration has yet to be applied."""
    applied = MigrationRecorder(connection).applied_migrations()
    return not _migrations().issubset(applied)


@cache
def _migrations() -> set[tuple[str, str]]:
    """Return the app and name of every migration.

    They are read from the files' names, since loading them all would slow every command.
    """
    migrations = set()
    for app in apps.get_app_configs():
        for path in Path(app.path).glob("migrations/[0-9]*.py"):
            migrations.add((app.label, path.stem))
    return migrations
