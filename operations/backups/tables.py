"""Tables as files that either database can read: a line of JSON for each row, packed with gzip.

No model is used, so a database of any age can be backed up, and goes back into tables of that same age.
"""

import gzip
import json
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from common.db.bulk_inserts import ROWS_AT_ONCE, insert_into
from operations.backups.manifest import TABLES, Table

_GZIP_LEVEL = 3


def applied_migrations() -> list[tuple[str, str]]:
    """Return the app and name of each migration that this database has had."""
    return sorted(MigrationRecorder(connection).applied_migrations())


def table_names() -> list[str]:
    """Return Django's own tables, and those of every app that has been migrated here, even if it is turned off now."""
    app_prefixes = [f"{app}_" for app, _ in applied_migrations()]
    prefixes = ("django_", *app_prefixes)
    return [name for name in connection.introspection.table_names() if name.startswith(prefixes)]


def path_of(folder: Path, name: str) -> Path:
    """Return the path of a table's file in a backup's folder."""
    return folder / TABLES / f"{name}.jsonl.gz"


def dump(name: str, folder: Path) -> Table:
    """Write a table's rows into a backup's folder, in the order of their keys, and return what the summary records."""
    with connection.cursor() as cursor:
        key_column = connection.introspection.get_primary_key_column(cursor, name) or ""
    quote = connection.ops.quote_name
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    row_count = 0
    with (
        connection.chunked_cursor() as cursor,
        gzip.open(path_of(folder, name), "wt", compresslevel=_GZIP_LEVEL, encoding="ascii") as out,
    ):
        cursor.execute(f"SELECT * FROM {quote(name)} ORDER BY {quote(key_column)}")
        columns = [column[0] for column in cursor.description]
        while rows := cursor.fetchmany(ROWS_AT_ONCE):
            out.write("".join(f"{encode(row)}\n" for row in rows))
            row_count += len(rows)
    return Table(name=name, columns=columns, rows=row_count, last_id=_last_id(name, key_column=key_column))


def _as_text(value: object) -> str:
    """Return a value that JSON has no form for, as the text that Django stores in SQLite.

    PostgreSQL reads the same text, on a connection that is in UTC.
    """
    if isinstance(value, datetime):
        if value.tzinfo:
            value = value.astimezone(UTC).replace(tzinfo=None)
        return str(value)
    if isinstance(value, UUID):
        return value.hex
    if isinstance(value, date | Decimal):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}")


def _last_id(table_name: str, *, key_column: str) -> int | None:
    """Return the last id that the table's counter gave out, or None if it has no counter or has given none."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table_name])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [table_name, key_column])
        return cursor.fetchone()[0] or None


def rows_in(folder: Path, table: Table) -> Iterator[list[Any]]:
    """Yield a table's rows from a backup's folder, each as its values in the order of `table.columns`."""
    with gzip.open(path_of(folder, table.name), "rt", encoding="ascii") as lines:
        yield from map(json.loads, lines)


def load(table: Table, folder: Path) -> None:
    """Fill a table from a backup's folder, in place of whatever the migrations put in it, and set its counter."""
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {connection.ops.quote_name(table.name)}")
    insert_into(table.name, table.columns, rows_in(folder, table))
    if table.last_id:
        _set_last_id(table.name, table.last_id)


def _set_last_id(table_name: str, last_id: int) -> None:
    """Make the table's counter go on from this id."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table_name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table_name, last_id])
        else:
            key_column = connection.introspection.get_primary_key_column(cursor, table_name)
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table_name, key_column, last_id])
