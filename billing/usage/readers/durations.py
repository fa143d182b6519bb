"""Durations in each unit that switches use, as exact milliseconds."""

import polars as pl

from billing.usage.layouts import Unit

MS_IN = {Unit.SECONDS: 1000, Unit.TENTHS: 100, Unit.HUNDREDTHS: 10, Unit.MILLISECONDS: 1, Unit.MINUTES: 60_000}
CLOCK = r"^(?:(?<hours>[0-9]{1,3}):)?(?<minutes>[0-5]?[0-9]):(?<seconds>[0-5][0-9])(?:\.(?<part>[0-9]{1,3}))?$"
WITH_THOUSANDS = r"^[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?$"
LONGEST_MS = 10**10
PLACES = 4


def milliseconds(text: pl.Series, unit: str) -> pl.Series:
    """Null unless it is a whole number of milliseconds, from 0 up."""
    frame, value = text.to_frame("text"), pl.col("text")
    if unit == Unit.CLOCK:
        return frame.select(_on_a_clock(value)).to_series()
    if unit == Unit.MMMMSST:
        digits = frame.select(pl.when(value.str.contains("^[0-9]{4}[0-5][0-9]{2}$")).then(value).cast(pl.Int64))
        return digits.select(value // 1000 * 60_000 + value % 1000 * 100).to_series()
    read = frame.select(_counted(value, Unit(unit))).to_series()
    if not read.has_nulls():
        return read
    plain = pl.when(value.str.contains(WITH_THOUSANDS)).then(value.str.replace_all(",", "", literal=True))
    tidied = frame.select(value.str.strip_chars()).select(plain.otherwise(value))
    return tidied.select(_counted(value, Unit(unit))).to_series()


def holding_doubtful_marks(cells: pl.DataFrame, *, is_comma_suspect: bool) -> pl.DataFrame:
    """Where decimals may be written with a comma, 1,500 and 1.500 could each be either number."""
    if not cells["seconds"].str.contains(",", literal=True).any():
        return cells
    cells = cells.with_columns(pl.col("seconds").str.strip_chars())
    has_decimal_commas = cells["seconds"].str.contains(r"^[0-9.]+,([0-9]{1,2}|[0-9]{4,})$").any()
    if not (has_decimal_commas or is_comma_suspect):
        return cells
    is_doubtful = pl.col("seconds").str.contains(r"^([0-9.]+,[0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$")
    cause = pl.lit("column seconds: the file's commas could mark decimals or thousands; write 1234.5")
    return cells.with_columns(problem=pl.coalesce("problem", pl.when(is_doubtful).then(cause)))


def _counted(text: pl.Expr, unit: Unit) -> pl.Expr:
    if unit == Unit.SECONDS:  # The usual case needs no division.
        is_exact = text.str.contains(r"^([0-9]{1,7}(\.[0-9]{0,3}0*)?|\.[0-9]{1,3}0*)$")
        return pl.when(is_exact).then(_digits(text, 3))
    is_exact = text.str.contains(r"^(0*[0-9]{1,9}(\.[0-9]{0,4}0*)?|\.[0-9]{1,4}0*)$")
    scaled = pl.when(is_exact).then(_digits(text, PLACES)) * MS_IN[unit]
    return pl.when(scaled % 10**PLACES == 0, scaled < LONGEST_MS * 10**PLACES).then(scaled // 10**PLACES)


def _digits(text: pl.Expr, places: int) -> pl.Expr:
    return text.cast(pl.Decimal(18, places), strict=False).to_physical().cast(pl.Int64)


def _on_a_clock(text: pl.Expr) -> pl.Expr:
    group = text.str.extract_groups(CLOCK).struct.field
    hours, minutes, seconds = (group(name).cast(pl.Int64, strict=False) for name in ("hours", "minutes", "seconds"))
    thousandths = group("part").str.pad_end(3, "0").cast(pl.Int64).fill_null(0)
    return ((hours.fill_null(0) * 60 + minutes) * 60 + seconds) * 1000 + thousandths
