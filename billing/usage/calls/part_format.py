"""The shape of a part on disk. Compression would double the time to write one, so it is made small in other ways."""

from collections.abc import Sequence

import polars as pl

# A column that holds only this value is left out.
BLANKS = {
    **dict.fromkeys(("line", "problem"), pl.lit(None, pl.String)),
    **dict.fromkeys(("call_id", "charge_number", "jip"), pl.lit("")),
    "reason": pl.lit(None, pl.Categorical),
    "ringing_ms": pl.lit(0, pl.Int64),
}
# These are kept as integers where that loses nothing.
NUMBERS = ("calling", "called", "charge_number")


def packed(part: pl.DataFrame) -> pl.DataFrame:
    is_blank = part.select(pl.col(name).eq_missing(blank).all() for name, blank in BLANKS.items() if name in part)
    part = part.drop(column.name for column in is_blank if column.item())
    return part.with_columns(_as_integers(part[name]) for name in NUMBERS if name in part)


def unpacked(part: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    blanks = {name: BLANKS[name] for name in columns if name in BLANKS and name not in part}
    return part.with_columns(pl.selectors.by_name(NUMBERS, require_all=False).cast(pl.String), **blanks).select(columns)


def _as_integers(numbers: pl.Series) -> pl.Series:
    integers = numbers.cast(pl.Int64, strict=False)
    has_ten_digits = (numbers.str.len_bytes() == 10) & (integers >= 10**9)
    return integers if (has_ten_digits.fill_null(False) | numbers.is_null()).all() else numbers
