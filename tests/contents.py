"""Reading all that an installation keeps, without the product's help, in a form that is alike on either database."""

import hashlib
import json
import re
import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime

import psycopg

RUN_COMMANDS = """
import io, json, os
from django.core.management import call_command
said = []
for arguments in {commands!r}:
    if arguments[0] == "on":
        os.environ["MEETPOINT_TODAY"] = arguments[1]
        continue
    call_command(*arguments, stdout=(out := io.StringIO()))
    said.append(out.getvalue())
print(json.dumps(said))
"""


def run_all(installation, *commands):
    """What each command printed. They share a process, since starting one takes seconds. `on DAY` moves today."""
    return json.loads(installation.python(RUN_COMMANDS.format(commands=[each.split() for each in commands])))


def stored_files(home):
    paths = (path for name in ("calls", "documents", "outbox") for path in (home / name).rglob("*") if path.is_file())
    return {path.relative_to(home).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def tables(installation):
    """Each table's rows, by their keys."""
    url = installation.env["DATABASE_URL"]
    return _postgres_tables(url) if url else _sqlite_tables(installation.home / "meetpoint.sqlite3")


def _sqlite_tables(path):
    found = {}
    with closing(sqlite3.connect(path)) as database:
        ours = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'"
        for table, sql in database.execute(ours).fetchall():
            columns = database.execute(f"SELECT name, lower(type), pk FROM pragma_table_info('{table}')").fetchall()
            kinds = {name: kind for name, kind, _ in columns} | dict.fromkeys(
                re.findall(r'VALID\("(\w+)"', sql), "json"
            )
            rows = (
                {name: _from_sqlite(value, kind) for (name, kind), value in zip(kinds.items(), row, strict=True)}
                for row in database.execute(f"SELECT * FROM {table}")
            )
            key = next(name for name, _, is_key in columns if is_key)
            found[table] = {row[key]: row for row in rows}
    return found


def _from_sqlite(value, kind):
    if value is None or kind not in ("json", "date", "datetime"):
        return value
    if kind == "datetime":
        return datetime.fromisoformat(value).replace(tzinfo=UTC)
    return json.loads(value) if kind == "json" else date.fromisoformat(value)


def _postgres_tables(url):
    keys = """
        SELECT indrelid::regclass::text AS name, attname AS key
        FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
        WHERE indisprimary AND indrelid::regclass::text NOT LIKE 'pg_%'
    """
    with psycopg.connect(url, row_factory=psycopg.rows.dict_row) as database:
        return {
            table["name"]: {row[table["key"]]: row for row in database.execute(f"SELECT * FROM {table['name']}")}
            for table in database.execute(keys).fetchall()
        }
