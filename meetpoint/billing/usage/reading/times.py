"""Start times and durations."""

import polars as pl

from meetpoint.common.cells import YEARS

USUAL = "%Y-%m-%d %H:%M:%S"
LAYOUTS = (
    *(f"{day} {time}" for day in ("%Y-%m-%d", "%m/%d/%Y") for time in ("%H:%M:%S%.f", "%H:%M")),
    *(f"{day} {time} %p" for day in ("%Y-%m-%d", "%m/%d/%Y") for time in ("%I:%M:%S%.f", "%I:%M")),
)
OFFSET = r"(?i) ?(?:(z|utc)|([+-])([01][0-9])(?::?([0-5][0-9]))?)$"


def starts(text: pl.Series) -> pl.DataFrame:
    """`start`, null if unreadable, and `is_utc`. A time with no offset stays on the office's own clock."""
    frame = text.to_frame("text")
    usual = frame.select(start=_time(pl.col("text"), USUAL), is_utc=False)
    if not usual["start"].has_nulls():
        return usual
    offset = pl.col("text").str.extract_groups(OFFSET).struct
    minutes = offset.field("3").cast(pl.Int64) * 60 + offset.field("4").cast(pl.Int64).fill_null(0)
    frame = frame.select(
        wall=pl.col("text").str.replace(OFFSET, "").str.replace("T", " ", literal=True),
        ahead=pl.when(offset.field("2") == "-").then(-minutes).otherwise(minutes).fill_null(0),
        is_utc=pl.col("text").str.contains(OFFSET),
    )
    start = pl.Series("start", [None] * frame.height, pl.Datetime("ms"))
    for layout in LAYOUTS:
        unread = start.is_null().arg_true()
        if not unread.is_empty():
            start.scatter(unread, frame[unread].select(_time(pl.col("wall"), layout)).to_series())
    return frame.with_columns(start).select(pl.col("start") - pl.duration(minutes="ahead", time_unit="ms"), "is_utc")


def _time(text: pl.Expr, layout: str) -> pl.Expr:
    time = text.str.to_datetime(layout, time_unit="ms", strict=False)
    return pl.when(time.dt.year().is_between(YEARS[0], YEARS[-1])).then(time)


def milliseconds(seconds: pl.Expr) -> pl.Expr:
    """Null unless it is a number of seconds, to a thousandth at most."""
    is_exact = seconds.str.contains(r"^([0-9]{1,7}(\.[0-9]{0,3}0*)?|\.[0-9]{1,3}0*)$")
    return pl.when(is_exact).then(seconds.cast(pl.Decimal(18, 3), strict=False).to_physical().cast(pl.Int64))
