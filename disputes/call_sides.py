"""Our calls and the customer's, in one shape and on one clock."""

from pathlib import Path
from typing import Any

import polars as pl

from billing.accounts.models import Account
from billing.rating.basis import Basis
from billing.usage.calls.call_lists import accepted_calls
from billing.usage.layouts import Layout, Rule, Unit
from billing.usage.readers import durations
from billing.usage.readers.files import CallFile
from billing.usage.readers.words import spelled_out
from common.errors import FileRefusal

NEEDED = ("start", "seconds", "calling", "called")
# A customer's file has no trunk group or direction, so a rule stands in for both.
THEIR_LAYOUT = Layout(
    "customer's",
    {name: name for name in NEEDED},
    has_header=True,
    rules=[Rule("start", "*", trunk_group="any", direction="O")],
)
THEIRS: dict[str, Any] = {
    "row": pl.UInt32,
    "calling": pl.String,
    "called": pl.String,
    "start": pl.Datetime("ms"),
    "ms": pl.Int64,
}
OURS: dict[str, Any] = {
    **dict.fromkeys(("file", "call_id", "trunk_group", "direction", "traffic", "calling", "called"), pl.String),
    "day": pl.Date,
    "start": pl.Datetime("ms"),
    "ms": pl.Int64,
}


def our_calls(account: Account, basis: Basis, through: int, time_zone: str) -> pl.DataFrame:
    frames = [pl.DataFrame(schema=OURS)]
    for zone in {route.time_zone for route in basis.routes.values()}:
        codes = [code for code, route in basis.routes.items() if route.time_zone == zone]
        days: dict[str, Any] = {"first_day": basis.start, "last_day": basis.end}
        for calls in accepted_calls(account=account.pk, trunk_groups=codes, through=through, **days):
            start = pl.col("start").str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms")
            calls = calls.with_columns(day=start.dt.date(), ms=durations.milliseconds(calls["seconds"], Unit.SECONDS))
            frames.append(calls.with_columns(start=_moved(start, zone, time_zone)).select(list(OURS)))
    return pl.concat(frames)


def their_calls(name: str, path: Path, time_zone: str) -> pl.DataFrame:
    """A row that cannot be read refuses the file, because leaving it out would make our call look unmatched."""
    frames = [pl.DataFrame(schema=THEIRS)]
    for calls in CallFile(path, name, THEIR_LAYOUT):
        for row, problem in calls.select("row", "problem").drop_nulls().head(1).iter_rows():
            raise FileRefusal(name, problem, row=row)
        start = pl.when("is_utc").then(_moved(pl.col("start"), "UTC", time_zone)).otherwise("start")
        frames.append(spelled_out(calls.with_columns(start=start).select(list(THEIRS))))
    return pl.concat(frames)


def _moved(clock: pl.Expr, source: str, target: str) -> pl.Expr:
    if source == target:
        return clock
    instant = clock.dt.replace_time_zone(source, ambiguous="earliest", non_existent="null")
    return instant.dt.convert_time_zone(target).dt.replace_time_zone(None).fill_null(clock)
