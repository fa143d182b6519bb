"""The shape of a part on disk. Compression would double the time to write one, so it is made small in other ways."""

from collections.abc import Sequence

import polars as pl

# A column that holds only this value is left out.
BLANKS = {
    "line": pl.lit(None, pl.String),
    "problem": pl.lit(None, pl.String),
    "call_id": pl.lit(""),
    "charge_number": pl.lit(""),
    "jip": pl.lit(""),
    "reason": pl.lit(None, pl.Categorical),
    "ringing_ms": pl.lit(0, pl.Int64),
    "far_channel": pl.lit(""),
    "other_leg": pl.lit(""),
    "clock_offset_ms": pl.lit(0, pl.Int64),
    "is_joined": pl.lit(False),
    "is_to_service_code": pl.lit(False),  # Parts from before it was kept lack it too, so their totals stay as posted.
}
# These telephone numbers are kept as integers where that loses nothing.
NUMBERS = ("calling", "called", "charge_number")
_LOWEST_WITH_TEN_DIGITS = 10**9


def packed(part: pl.DataFrame) -> pl.DataFrame:
    """Return a part as it is written: without its blank columns, and with telephone numbers as integers."""
    blank_checks = [pl.col(name).eq_missing(blank).all() for name, blank in BLANKS.items() if name in part]
    blank_columns = [check.name for check in part.select(blank_checks) if check.item()]
    part = part.drop(blank_columns)
    return part.with_columns(_as_integers(part[name]) for name in NUMBERS if name in part)


def unpacked(part: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Return these columns of a written part, as they were before it was packed."""
    left_out = {name: BLANKS[name] for name in columns if name in BLANKS and name not in part}
    numbers_as_text = pl.selectors.by_name(NUMBERS, require_all=False).cast(pl.String)
    return part.with_columns(numbers_as_text, **left_out).select(columns)


def _as_integers(numbers: pl.Series) -> pl.Series:
    """Return the numbers as integers if every one would come back as the same text, and otherwise as they are."""
    integers = numbers.cast(pl.Int64, strict=False)
    has_ten_digits = (numbers.str.len_bytes() == 10) & (integers >= _LOWEST_WITH_TEN_DIGITS)
    loses_nothing = has_ten_digits.fill_null(False) | numbers.is_null()
    return integers if loses_nothing.all() else numbers
