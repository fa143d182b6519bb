"""Storing many plain rows. Building a model instance for each would take ten times as long."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db import connection, models

ROWS_AT_ONCE = 1000


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    column_of = {field.name: str(field.column) for field in model._meta.concrete_fields}
    insert_into(model._meta.db_table, [column_of[name] for name in fields], rows)


def insert_into(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Values go in as they are, so a date must be ISO text."""
    quote, rows = connection.ops.quote_name, iter(rows)
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            while some := list(islice(rows, ROWS_AT_ONCE)):  # Django keeps every row that it is handed.
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", some)
