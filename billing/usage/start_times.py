"""Reading the times at which calls started, in a source's own format or in any usual one. This loads Polars."""

from calendar import timegm
from datetime import UTC, datetime

import polars as pl

from common.calendars import YEARS

USUAL = "%Y-%m-%d %H:%M:%S"
DAYS = ("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%Y")
_TIMES_OF_DAY = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p")
LAYOUTS = tuple(f"{day} {time}" for day in DAYS for time in _TIMES_OF_DAY)
SLASHED = r"^([0-9]{1,2})/([0-9]{1,2})/[0-9]{2,4} "  # A date such as 1/31/2026.
# The bounds of a believable start, in milliseconds of Unix time.
EARLIEST_MS = timegm((YEARS[0], 1, 1, 0, 0, 0)) * 1000
TOO_LATE_MS = timegm((YEARS[-1] + 1, 1, 1, 0, 0, 0)) * 1000
# An ending such as Z or -07:00. Its groups are Z or UTC, the sign, the hours and the minutes.
OFFSET = r"(?i) ?(?:(z|utc)|([+-])([01][0-9])(?::?([0-5][0-9]))?)$"
_OFFSET_DIRECTIVES = ("%z", "%:z", "%#z", "%+")
_DAYS_THAT_ARE_NO_MONTH = (13, 31)


def starts(text: pl.Series, date_format: str = "", time_zone: str = "") -> pl.DataFrame:
    """Return two columns: `start`, which is null where the text is unreadable, and `is_utc`.

    A time with an offset, or in the zone given, becomes UTC. Any other stays on the office's own clock.
    """
    times = _in_format(text, date_format) if date_format else _in_any_usual_format(text)
    if not time_zone:
        return times
    zoned = pl.col("start").dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
    in_utc = zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return times.select(start=pl.when("is_utc").then("start").otherwise(in_utc), is_utc=True)


def keeps_the_minute(date_format: str) -> bool:
    """Return whether a time written in this format can be read back, to the minute."""
    moment = datetime(2026, 11, 23, 21, 47, tzinfo=UTC)
    try:
        written = pl.Series([moment]).dt.to_string(date_format)
        read_back = _in_format(written, date_format)["start"].item()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    return read_back == moment.replace(tzinfo=None)


def puts_the_day_first(text: pl.Series) -> pl.Series:
    """Return which starts can only be day first, like 31/01/2026. None counts if others can only be month first."""
    first_number = text.str.extract(SLASHED, 1).cast(pl.Int8).fill_null(0)
    second_number = text.str.extract(SLASHED, 2).cast(pl.Int8).fill_null(0)
    some_put_the_month_first = second_number.is_between(*_DAYS_THAT_ARE_NO_MONTH).any()
    return first_number.is_between(*_DAYS_THAT_ARE_NO_MONTH) & (not some_put_the_month_first)


def _in_format(text: pl.Series, date_format: str) -> pl.DataFrame:
    has_offset = any(directive in date_format for directive in _OFFSET_DIRECTIVES)
    is_unix_time = date_format.startswith("%s")
    is_utc = has_offset or is_unix_time or date_format.endswith("Z")
    start = _parsed(text, date_format).dt.replace_time_zone(None)
    return start.to_frame().with_columns(is_utc=is_utc)


def _in_any_usual_format(text: pl.Series) -> pl.DataFrame:
    """Read times in the layout of the first one, or else the slow way.

    Most blocks are written in one layout throughout, with no offsets.
    """
    for layout in (USUAL, *LAYOUTS):
        reads_the_first = _parsed(text.head(1), layout).count() > 0
        if reads_the_first:
            start = _parsed(text, layout)
            if not start.has_nulls():
                return start.to_frame().with_columns(is_utc=False)
            break
    return _in_mixed_formats(text)


def _in_mixed_formats(text: pl.Series) -> pl.DataFrame:
    """Read times that may have offsets, trying each layout in turn on those that are still unread."""
    times = _split_off_offsets(text)
    start = pl.Series("start", [None] * times.height, pl.Datetime("ms"))
    for layout in LAYOUTS:
        unread = start.is_null().arg_true()
        if not unread.is_empty():
            start.scatter(unread, _parsed(times["wall_clock"].gather(unread), layout))
    less_offset = pl.col("start") - pl.duration(minutes="minutes_ahead", time_unit="ms")
    return times.with_columns(start).select(less_offset, "is_utc")


def _split_off_offsets(text: pl.Series) -> pl.DataFrame:
    """Return each time as its `wall_clock` text, the `minutes_ahead` of UTC that it gives, and `is_utc`."""
    offset = pl.col("text").str.extract_groups(OFFSET).struct
    sign = offset.field("2")
    hours = offset.field("3").cast(pl.Int64)
    minutes = hours * 60 + offset.field("4").cast(pl.Int64).fill_null(0)
    without_offset = pl.col("text").str.replace(OFFSET, "")
    trimmed = text.str.strip_chars().to_frame("text")
    return trimmed.select(
        wall_clock=without_offset.str.replace(r"([0-9])T", "${1} "),  # ISO puts a T between the date and the time.
        minutes_ahead=pl.when(sign == "-").then(-minutes).otherwise(minutes).fill_null(0),
        is_utc=pl.col("text").str.contains(OFFSET),
    )


def _parsed(text: pl.Series, layout: str) -> pl.Series:
    """Return the times, with null for each that is not in this layout or not in a believable year."""
    time = text.str.to_datetime(layout, time_unit="ms", strict=False).alias("start")
    is_believable = time.to_physical().is_between(EARLIEST_MS, TOO_LATE_MS, closed="left")
    return pl.select(pl.when(is_believable).then(time)).to_series()
