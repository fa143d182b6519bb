"""Start times."""

from calendar import timegm
from datetime import UTC, datetime

import polars as pl

from common.calendars import YEARS

USUAL = "%Y-%m-%d %H:%M:%S"
DAYS = ("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%Y")
LAYOUTS = tuple(f"{day} {time}" for day in DAYS for time in ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"))
SLASHED = r"^([0-9]{1,2})/([0-9]{1,2})/[0-9]{2,4} "
EARLIEST_MS, TOO_LATE_MS = (timegm((year, 1, 1, 0, 0, 0)) * 1000 for year in (YEARS[0], YEARS[-1] + 1))
OFFSET = r"(?i) ?(?:(z|utc)|([+-])([01][0-9])(?::?([0-5][0-9]))?)$"


def starts(text: pl.Series, date_format: str = "", time_zone: str = "") -> pl.DataFrame:
    """`start`, null if unreadable, and `is_utc`. A time with no offset or zone stays on the office's own clock."""
    times = _in_format(text, date_format) if date_format else _in_any_usual_format(text)
    if not time_zone:
        return times
    zoned = pl.col("start").dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
    return times.select(start=pl.when("is_utc").then("start").otherwise(_as_utc(zoned)), is_utc=True)


def keeps_the_minute(date_format: str) -> bool:
    """Whether a time written in this format can be read back."""
    moment = datetime(2026, 11, 23, 21, 47, tzinfo=UTC)
    try:
        read = _in_format(pl.Series([moment]).dt.to_string(date_format), date_format)["start"].item()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    return read == moment.replace(tzinfo=None)


def puts_the_day_first(text: pl.Series) -> pl.Series:
    """Which starts can only be day first, like 31/01/2026. None can, if others can only be month first."""
    first, second = (text.str.extract(SLASHED, group).cast(pl.Int8).fill_null(0) for group in (1, 2))
    return first.is_between(13, 31) & (not second.is_between(13, 31).any())


def _in_format(text: pl.Series, date_format: str) -> pl.DataFrame:
    has_offset = any(mark in date_format for mark in ("%z", "%:z", "%#z", "%+"))
    is_utc = has_offset or date_format.startswith("%s") or date_format.endswith("Z")
    return _time(text, date_format).dt.replace_time_zone(None).to_frame().with_columns(is_utc=is_utc)


def _as_utc(time: pl.Expr) -> pl.Expr:
    return time.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def _in_any_usual_format(text: pl.Series) -> pl.DataFrame:
    for layout in (USUAL, *LAYOUTS):  # Most blocks are written in one layout throughout, with no offsets.
        if _time(text.head(1), layout).count():
            if not (alike := _time(text, layout)).has_nulls():
                return alike.to_frame().with_columns(is_utc=False)
            break
    offset = pl.col("text").str.extract_groups(OFFSET).struct
    minutes = offset.field("3").cast(pl.Int64) * 60 + offset.field("4").cast(pl.Int64).fill_null(0)
    frame = (
        text.str.strip_chars()
        .to_frame("text")
        .select(
            wall=pl.col("text").str.replace(OFFSET, "").str.replace(r"([0-9])T", "${1} "),
            ahead=pl.when(offset.field("2") == "-").then(-minutes).otherwise(minutes).fill_null(0),
            is_utc=pl.col("text").str.contains(OFFSET),
        )
    )
    start = pl.Series("start", [None] * frame.height, pl.Datetime("ms"))
    for layout in LAYOUTS:
        unread = start.is_null().arg_true()
        if not unread.is_empty():
            start.scatter(unread, _time(frame["wall"].gather(unread), layout))
    return frame.with_columns(start).select(pl.col("start") - pl.duration(minutes="ahead", time_unit="ms"), "is_utc")


def _time(text: pl.Series, layout: str) -> pl.Series:
    time = text.str.to_datetime(layout, time_unit="ms", strict=False).alias("start")
    return pl.select(pl.when(time.to_physical().is_between(EARLIEST_MS, TOO_LATE_MS, "left")).then(time)).to_series()
