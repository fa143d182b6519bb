"""Locks with which transactions take turns, and a steady view for those that only read.

Row locks matter on PostgreSQL. On SQLite every transaction already holds the one write lock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.db import connection, models, transaction

from common.models import Lock

Row = TypeVar("Row", bound=models.Model)


@contextmanager
def locked(row: Row) -> Iterator[Row]:
    """Open a transaction that has the row to itself, and give the row as it stands once the wait is over.

        with locked(invoice) as invoice:
            if invoice.status == Invoice.Status.DRAFT:
                ...

    Check and change the row that it gives. The one passed in may have gone stale during the wait.
    """
    with transaction.atomic():
        # no_key lets others go on inserting rows that point at this one.
        yield type(row)._default_manager.select_for_update(no_key=True).get(pk=row.pk)


@contextmanager
def exclusively(name: str) -> Iterator[None]:
    """Open a transaction that takes turns with all others of this name. It is for work that has no row to lock."""
    lock, _ = Lock.objects.get_or_create(name=name)
    with locked(lock):
        yield


@contextmanager
def without_waiting() -> Iterator[None]:
    """Have a write fail at once with OperationalError, if it would have to queue for SQLite's write lock."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        [usual_timeout] = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_timeout}")


@contextmanager
def snapshot() -> Iterator[None]:
    """Read the database as it stood at one moment, without making writers wait.

    Inside a transaction that is already open, this does nothing.
    """
    if connection.in_atomic_block:
        yield
        return
    begin = "BEGIN" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
