"""Durations in each unit that switches use, as exact milliseconds."""

import polars as pl

from billing.usage.layouts import Unit

MS_IN = {Unit.SECONDS: 1000, Unit.TENTHS: 100, Unit.HUNDREDTHS: 10, Unit.MILLISECONDS: 1, Unit.MINUTES: 60_000}
CLOCK = r"^(?:(?<hours>[0-9]{1,3}):)?(?<minutes>[0-5]?[0-9]):(?<seconds>[0-5][0-9])(?:\.(?<part>[0-9]+))?$"
WITH_THOUSANDS = r"^[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?$"
LONGEST_MS = 10**10
PLACES = 4  # The decimal places that the quick way reads in a unit other than seconds.
_MOST_PLACES = 18  # Any beyond these are too fine to change the rounding.
_MMMMSST = "^[0-9]{4}[0-5][0-9]{2}$"
# Numbers that have nothing but zeros beyond the decimal places that are read.
_EXACT_TO_THREE_PLACES = r"^([0-9]{1,7}(\.[0-9]{0,3}0*)?|\.[0-9]{1,3}0*)$"
_EXACT_TO_FOUR_PLACES = r"^(0*[0-9]{1,9}(\.[0-9]{0,4}0*)?|\.[0-9]{1,4}0*)$"
_TO_THE_MOST_PLACES = rf"^(0*[0-9]{{1,9}}(\.[0-9]{{0,{_MOST_PLACES}}})?|\.[0-9]{{1,{_MOST_PLACES}}})"
_DECIMAL = r"^(0*[0-9]{1,9}(\.[0-9]*)?|\.[0-9]+)$"
_WITH_DECIMAL_COMMA = r"^[0-9.]+,([0-9]{1,2}|[0-9]{4,})$"  # A comma before exactly three digits proves nothing.
_WITH_DOUBTFUL_MARK = r"^([0-9.]+,[0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$"


def milliseconds(text: pl.Series, unit: str) -> pl.Series:
    """Return durations in milliseconds, rounded half up, with null for any that is not a number from 0 up."""
    frame = text.to_frame("text")
    if unit == Unit.CLOCK:
        return frame.select(_on_a_clock(pl.col("text"))).to_series()
    if unit == Unit.MMMMSST:
        return _from_mmmmsst(frame)
    counted = _counted(pl.col("text"), Unit(unit))
    durations = frame.select(counted).to_series()
    if not durations.has_nulls():  # Most blocks need no tidying.
        return durations
    return _tidied(frame).select(_rounded(pl.col("text"), Unit(unit))).to_series()


def holding_doubtful_marks(cells: pl.DataFrame, *, is_comma_suspect: bool) -> pl.DataFrame:
    """Give a problem to each row whose duration could be read in two ways.

    Where decimals may be written with a comma, 1,500 and 1.500 could each be either number. That is so if some
    duration plainly has a decimal comma, or if some has a comma and `is_comma_suspect`.
    """
    if not cells["seconds"].str.contains(",", literal=True).any():
        return cells
    cells = cells.with_columns(pl.col("seconds").str.strip_chars())
    has_decimal_commas = cells["seconds"].str.contains(_WITH_DECIMAL_COMMA).any()
    if not (has_decimal_commas or is_comma_suspect):
        return cells
    is_doubtful = pl.col("seconds").str.contains(_WITH_DOUBTFUL_MARK)
    problem = pl.lit("column seconds: the file's commas could mark decimals or thousands; write 1234.5")
    return cells.with_columns(problem=pl.coalesce("problem", pl.when(is_doubtful).then(problem)))


def _tidied(frame: pl.DataFrame) -> pl.DataFrame:
    """Return the column `text` without spaces around it, or commas between its thousands."""
    text = pl.col("text")
    without_commas = text.str.replace_all(",", "", literal=True)
    trimmed = frame.select(text.str.strip_chars())
    return trimmed.select(pl.when(text.str.contains(WITH_THOUSANDS)).then(without_commas).otherwise(text))


def _counted(text: pl.Expr, unit: Unit) -> pl.Expr:
    """Return the milliseconds in a decimal number of units, worked out in integers so that nothing is rounded."""
    if unit == Unit.SECONDS:  # The usual case needs no division.
        is_exact = text.str.contains(_EXACT_TO_THREE_PLACES)
        return pl.when(is_exact).then(_with_point_moved(text, places=3))
    scale = 10**PLACES
    is_exact = text.str.contains(_EXACT_TO_FOUR_PLACES)
    scaled_ms = pl.when(is_exact).then(_with_point_moved(text, places=PLACES)) * MS_IN[unit]
    is_whole = scaled_ms % scale == 0
    is_believable = scaled_ms < LONGEST_MS * scale
    return pl.when(is_whole, is_believable).then(scaled_ms // scale)


def _rounded(text: pl.Expr, unit: Unit) -> pl.Expr:
    """Return the nearest millisecond to a decimal number of units, however many places it has. A half goes up."""
    scale = pl.lit(10**_MOST_PLACES, pl.Int128)
    shortened = pl.when(text.str.contains(_DECIMAL)).then(text.str.extract(_TO_THE_MOST_PLACES, 0))
    scaled_units = shortened.cast(pl.Decimal(38, _MOST_PLACES), strict=False).to_physical()
    ms = ((scaled_units * MS_IN[unit] + scale // 2) // scale).cast(pl.Int64)
    if MS_IN[unit] < MS_IN[Unit.SECONDS]:  # No switch counts thousandths of these, so 6.055 may well be 6,055.
        ms = pl.when(~text.str.contains(_WITH_DOUBTFUL_MARK)).then(ms)
    return pl.when(ms < LONGEST_MS).then(ms)


def _with_point_moved(text: pl.Expr, *, places: int) -> pl.Expr:
    """Return a decimal number as an integer, with its point moved to the right: 1.5 gives 1500 at three places."""
    return text.cast(pl.Decimal(18, places), strict=False).to_physical().cast(pl.Int64)


def _from_mmmmsst(frame: pl.DataFrame) -> pl.Series:
    """Read four digits of minutes, two of seconds and one of tenths, so that 0001305 is 90.5 seconds."""
    value = pl.col("text")
    integers = frame.select(pl.when(value.str.contains(_MMMMSST)).then(value).cast(pl.Int64))
    minutes = value // 1000
    tenths = value % 1000
    return integers.select(minutes * MS_IN[Unit.MINUTES] + tenths * MS_IN[Unit.TENTHS]).to_series()


def _on_a_clock(text: pl.Expr) -> pl.Expr:
    """Read H:MM:SS or MM:SS, with any decimal places rounded to three."""
    groups = text.str.extract_groups(CLOCK).struct
    hours = groups.field("hours").cast(pl.Int64, strict=False).fill_null(0)
    minutes = groups.field("minutes").cast(pl.Int64, strict=False)
    seconds = groups.field("seconds").cast(pl.Int64, strict=False)
    ten_thousandths = groups.field("part").str.head(4).str.pad_end(4, "0").cast(pl.Int64).fill_null(0)
    thousandths = (ten_thousandths + 5) // 10
    return ((hours * 60 + minutes) * 60 + seconds) * 1000 + thousandths
