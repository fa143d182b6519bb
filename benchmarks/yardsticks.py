"""The same file through other tools, doing less: no validation, no stored original, no bills."""

import os
import time
from pathlib import Path

import duckdb
import psycopg

from benchmarks.installation import scratch_database

TABLE = """CREATE TABLE calls (
    call_id text, start timestamp, seconds numeric, direction text,
    calling text, called text, trunk_group text, cic text
)"""
GROUP_BY = """SELECT trunk_group, CAST(start AS date), direction, left(calling, 3) = left(called, 3),
    count(*), sum(seconds) FROM {} GROUP BY 1, 2, 3, 4"""


def postgresql_seconds(calls: Path, server: str) -> float:
    """The index is built after the COPY, which is the quicker order."""
    with scratch_database(server) as url, psycopg.connect(url, autocommit=True) as connection:
        connection.execute(TABLE)
        os.sync()
        started = time.perf_counter()
        with connection.cursor().copy("COPY calls FROM STDIN (FORMAT csv, HEADER)") as copy, calls.open("rb") as source:
            while piece := source.read(1 << 20):
                copy.write(piece)
        connection.execute("CREATE UNIQUE INDEX ON calls (trunk_group, call_id, start)")
        connection.execute(GROUP_BY.format("calls")).fetchall()
        return time.perf_counter() - started


def duckdb_seconds(calls: Path) -> float:
    os.sync()
    started = time.perf_counter()
    source = "read_csv(?, types = {'calling': 'text', 'called': 'text'})"
    duckdb.execute(GROUP_BY.format(source), [str(calls)]).fetchall()
    return time.perf_counter() - started
