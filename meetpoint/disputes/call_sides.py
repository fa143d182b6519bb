"""Our calls and the customer's, in one shape and on one clock."""

from pathlib import Path
from typing import Any

import polars as pl

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.rating.basis import Basis
from meetpoint.billing.usage.calls.listing import accepted_calls
from meetpoint.billing.usage.reading import numbers, times
from meetpoint.common.errors import FileRefusal
from meetpoint.common.tables import column_name

NEEDED = ("start", "seconds", "calling", "called")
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
            calls = calls.with_columns(day=start.dt.date(), ms=times.milliseconds(pl.col("seconds")))
            frames.append(calls.with_columns(start=_moved(start, zone, time_zone)).select(list(OURS)))
    return pl.concat(frames)


def their_calls(name: str, path: Path, time_zone: str) -> pl.DataFrame:
    """A row that cannot be read refuses the file, because leaving it out would make our call look unmatched."""
    try:
        cells = pl.read_csv(path, infer_schema=False, encoding="utf8-lossy", glob=False).rename(column_name)
    except pl.exceptions.PolarsError as error:
        raise FileRefusal(name, f"cannot be read as CSV: {str(error).splitlines()[0]}") from None
    for column in NEEDED:
        if column not in cells.columns:
            raise FileRefusal(name, "the header lacks this column", row=1, column=column)
    cells = cells.select(pl.col(NEEDED).fill_null("").str.strip_chars()).with_row_index("row", offset=2)
    cells = cells.filter(pl.any_horizontal(pl.col(NEEDED) != ""))
    calls = cells.with_columns(
        *times.starts(cells["start"]),
        *(numbers.normalised(cells[column]) for column in ("calling", "called")),
        seconds=times.milliseconds(pl.col("seconds")),
    )
    for column in ("start", "seconds"):
        for row in calls.filter(pl.col(column).is_null())["row"].head(1):
            raise FileRefusal(name, "cannot be read", row=row, column=column)
    start = pl.when("is_utc").then(_moved(pl.col("start"), "UTC", time_zone)).otherwise("start")
    return calls.select("row", "calling", "called", start=start, ms="seconds")


def _moved(clock: pl.Expr, source: str, target: str) -> pl.Expr:
    if source == target:
        return clock
    instant = clock.dt.replace_time_zone(source, ambiguous="earliest", non_existent="null")
    return instant.dt.convert_time_zone(target).dt.replace_time_zone(None).fill_null(clock)
