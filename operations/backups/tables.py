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


def applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def table_names() -> list[str]:
    """Those of every app that has been migrated here, even if it is turned off now."""
    prefixes = ("django_", *(f"{app}_" for app, _ in applied_migrations()))
    return [name for name in connection.introspection.table_names() if name.startswith(prefixes)]


def path_of(folder: Path, name: str) -> Path:
    return folder / TABLES / f"{name}.jsonl.gz"


def dump(name: str, folder: Path) -> Table:
    with connection.cursor() as cursor:
        key = connection.introspection.get_primary_key_column(cursor, name) or ""
    quote, encode = connection.ops.quote_name, json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    count = 0
    with connection.chunked_cursor() as cursor, gzip.open(path_of(folder, name), "wt", 3, encoding="ascii") as out:
        cursor.execute(f"SELECT * FROM {quote(name)} ORDER BY {quote(key)}")
        columns = [column[0] for column in cursor.description]
        while rows := cursor.fetchmany(ROWS_AT_ONCE):
            out.write("".join(f"{encode(row)}\n" for row in rows))
            count += len(rows)
    return Table(name, columns, count, _last_id(name, key))


def _as_text(value: Any) -> str:
    """As Django stores it in SQLite. PostgreSQL reads the same text, on a connection that is in UTC."""
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value)
    if isinstance(value, UUID):
        return value.hex
    if isinstance(value, date | Decimal):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}")


def _last_id(name: str, key: str) -> int | None:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [name])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [name, key])
        return cursor.fetchone()[0] or None


def rows_in(folder: Path, table: Table) -> Iterator[list[Any]]:
    with gzip.open(path_of(folder, table.name), "rt", encoding="ascii") as lines:
        yield from map(json.loads, lines)


def load(table: Table, folder: Path) -> None:
    """Replace whatever the migrations put in the table."""
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {connection.ops.quote_name(table.name)}")
    insert_into(table.name, table.columns, rows_in(folder, table))
    if table.last_id:
        _set_last_id(table.name, table.last_id)


def _set_last_id(name: str, last_id: int) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, last_id])
        else:
            key = connection.introspection.get_primary_key_column(cursor, name)
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [name, key, last_id])
