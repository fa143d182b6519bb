"""Storing many plain rows. Building a model instance for each would take ten times as long."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db import connection, models

ROWS_AT_ONCE = 1000


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Store rows in a model's table. Each row has a value for each named field, as `insert_into` takes them."""
    column_of = {field.name: str(field.column) for field in model._meta.concrete_fields}
    insert_into(model._meta.db_table, [column_of[name] for name in fields], rows)


def insert_into(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Store rows in a table. Each row has a value for each named column.

    Values go in as they are, with no field to convert them, so a date must be ISO text.
    """
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    remaining = iter(rows)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in remaining:
                    copy.write_row(row)
        else:
            placeholders = ", ".join(["%s"] * len(columns))
            # A batch at a time, because Django keeps every row that it is handed.
            while batch := list(islice(remaining, ROWS_AT_ONCE)):
                cursor.executemany(f"INSERT INTO {target} VALUES ({placeholders})", batch)
