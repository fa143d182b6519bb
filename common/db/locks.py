"""Taking turns. On SQLite every transaction already holds the one write lock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.db import connection, models, transaction

from common.models import Lock

Row = TypeVar("Row", bound=models.Model)


@contextmanager
def locked(row: Row) -> Iterator[Row]:
    """Open a transaction that has the row to itself, and give the row as it stands once the wait is over."""
    with transaction.atomic():
        # no_key lets others go on inserting rows that point at this one.
        yield type(row)._default_manager.select_for_update(no_key=True).get(pk=row.pk)


@contextmanager
def exclusively(name: str) -> Iterator[None]:
    with locked(Lock.objects.get_or_create(name=name)[0]):
        yield


@contextmanager
def without_waiting() -> Iterator[None]:
    """Have a write fail at once with OperationalError, if it would have to queue for SQLite's write lock."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        [usual] = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the database as it stood at one moment, without making writers wait."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
