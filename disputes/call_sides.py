"""Reading the two sides of a comparison, our calls and the customer's, into one shape and onto one clock."""

from pathlib import Path

import polars as pl

from billing.accounts.models import Account
from billing.rating.basis import Basis
from billing.usage.calls.call_lists import accepted_calls
from billing.usage.layouts import Layout, Rule, Unit
from billing.usage.readers import durations
from billing.usage.readers.files import CallFile
from billing.usage.readers.words import spelled_out
from common.errors import FileRefusal

NEEDED = ("start", "seconds", "calling", "called")  # The columns that the customer's file must have.
# A customer's file has no trunk group or direction, so a rule stands in for both.
THEIR_LAYOUT = Layout(
    code="customer's",
    columns={name: name for name in NEEDED},
    has_header=True,
    rules=[Rule(column="start", values="*", trunk_group="any", direction="O")],
)
# The columns of each side's frame. `ms` is the call's length in milliseconds.
THEIRS: dict[str, pl.DataType | type[pl.DataType]] = {
    "row": pl.UInt32,
    "calling": pl.String,
    "called": pl.String,
    "start": pl.Datetime("ms"),
    "ms": pl.Int64,
}
OURS: dict[str, pl.DataType | type[pl.DataType]] = {
    **dict.fromkeys(("file", "call_id", "trunk_group", "direction", "traffic", "calling", "called"), pl.String),
    "day": pl.Date,
    "start": pl.Datetime("ms"),
    "ms": pl.Int64,
}


def our_calls(account: Account, basis: Basis, through: int, time_zone: str) -> pl.DataFrame:
    """Return the account's calls in the basis's period, as the call store stood at the batch `through`.

    Each `start` is moved to `time_zone`. Each `day` stays in its own route's zone, because the bill counted it there.
    """
    frames = [pl.DataFrame(schema=OURS)]
    local_start = pl.col("start").str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms")
    for route_zone in {route.time_zone for route in basis.routes.values()}:
        trunk_groups = [code for code, route in basis.routes.items() if route.time_zone == route_zone]
        blocks = accepted_calls(
            account=account.pk, trunk_groups=trunk_groups, first_day=basis.start, last_day=basis.end, through=through
        )
        for calls in blocks:
            calls = calls.with_columns(
                day=local_start.dt.date(),
                ms=durations.milliseconds(calls["seconds"], Unit.SECONDS),
                start=_in_other_zone(local_start, source=route_zone, target=time_zone),
            )
            frames.append(calls.select(list(OURS)))
    return pl.concat(frames)


def their_calls(name: str, path: Path, time_zone: str) -> pl.DataFrame:
    """Return the calls in the customer's file. A start with an offset is moved to `time_zone`, where the rest are.

    A row that cannot be read refuses the file, because leaving it out would make our call look unmatched.
    """
    frames = [pl.DataFrame(schema=THEIRS)]
    for calls in CallFile(path, name, THEIR_LAYOUT):
        problems = calls.select("row", "problem").drop_nulls()
        if not problems.is_empty():
            row, problem = problems.row(0)
            raise FileRefusal(name, problem, row=row)
        moved_from_utc = _in_other_zone(pl.col("start"), source="UTC", target=time_zone)
        calls = calls.with_columns(start=pl.when("is_utc").then(moved_from_utc).otherwise("start"))
        frames.append(spelled_out(calls.select(list(THEIRS))))
    return pl.concat(frames)


def _in_other_zone(clock_time: pl.Expr, *, source: str, target: str) -> pl.Expr:
    """Return what clocks in the target zone showed when those in the source zone showed this time.

    When clocks change, a time that comes twice is taken as the earlier, and one that is skipped is left as it is.
    """
    if source == target:
        return clock_time
    instant = clock_time.dt.replace_time_zone(source, ambiguous="earliest", non_existent="null")
    return instant.dt.convert_time_zone(target).dt.replace_time_zone(None).fill_null(clock_time)
