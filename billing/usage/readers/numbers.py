"""Telephone numbers as switches write them, and the places they stand for."""

from typing import NamedTuple

import polars as pl

from billing.usage.models import AreaCode
from billing.usage.readers.words import by_word

PUNCTUATION = r"""[\s().,'"=\-\x{2010}-\x{2015}]"""
PUNCTUATED = r"^(?:\+?1[-. ]?)?\(?[2-9][0-9]{2}\)?[-. ]?[0-9]{3}[-. ]?[0-9]{4}$"
FOREIGN = r"^\+[2-9][0-9]{6,}$"
# A spreadsheet has kept the first few digits and lost the rest.
MANGLED = r"^[0-9](\.[0-9]+[eE]\+?|[eE]\+)[0-9]+$"


def _ten_digits(numbers: pl.Series) -> pl.Series:
    """As integers. Null for all but plain North American numbers."""
    value = numbers.cast(pl.Int64, strict=False)
    is_plain = (numbers.str.len_bytes() == 10) & (value >= 2 * 10**9)
    return pl.select(pl.when(is_plain).then(value)).to_series()


class Numbers(NamedTuple):
    """A column of numbers: ten digits for North America, + and digits for elsewhere, and the rest as written."""

    text: pl.Series
    ten_digits: pl.Series
    are_plain: bool  # Every one is ten digits, or blank.

    @classmethod
    def of(cls, cells: pl.Series) -> "Numbers":
        ten_digits = _ten_digits(cells)
        unusual = (ten_digits.is_null() & (cells != "")).arg_true()
        if unusual.is_empty():
            return cls(cells, ten_digits, are_plain=True)
        tidy = _normalised(cells.gather(unusual).str.strip_chars())
        ten_digits.scatter(unusual, _ten_digits(tidy))
        return cls(cells.clone().scatter(unusual, tidy), ten_digits, are_plain=False)

    def places(self, places: dict[str, str]) -> pl.Series:
        found = _place_of_area_code(self.ten_digits // 10**7, places)
        if self.are_plain:
            return found
        foreign = pl.when(self.text.str.contains(FOREIGN)).then(pl.lit(AreaCode.FOREIGN, pl.Categorical))
        return pl.select(foreign.otherwise(found)).to_series()


def _normalised(written: pl.Series) -> pl.Series:
    if written.str.contains(PUNCTUATED).all():
        return written.str.replace_many(list("()-. "), [""]).str.tail(10)
    text = pl.col("text")
    digits = (
        pl.coalesce(text.str.extract(r"(?i)(?:sips?|tel):([^@;>]+)"), text.str.replace(r"[@;].*", ""))
        .str.replace(r"^([0-9,]{10,})\.0+$", "${1}")
        .str.replace_all(PUNCTUATION, "")
        .str.replace(r"^101[0-9]{4}([0-9]{10,})$", "${1}")
        .str.replace(r"^011([0-9]{8,})$", "+${1}")
        .str.replace(r"^(?:\+1|[01])([2-9][0-9]{9})$", "${1}")
    )
    tidy = pl.when(digits.str.contains(r"^\+?[0-9]+$")).then(digits).otherwise(text)
    return written.to_frame("text").select(tidy).to_series()


def place_of_jip(jips: pl.Series, places: dict[str, str]) -> pl.Series:
    """A JIP is an area code and an exchange; some switches write a whole routing number."""
    jip = pl.col("word").str.replace(r"\.0{1,2}$", "").str.replace_all(PUNCTUATION, "")
    area_code = jip.str.extract(r"^([0-9]{3})[0-9]{3}(?:[0-9]{4})?$").cast(pl.Int64)
    return _place_of_area_code(by_word(jips, area_code), places)


def _place_of_area_code(codes: pl.Series, places: dict[str, str]) -> pl.Series:
    return pl.Series([places.get(f"{code:03}") for code in range(1000)], dtype=pl.Categorical).gather(codes)


def cic(text: pl.Expr) -> pl.Expr:
    return pl.coalesce(text.str.extract(r"^([0-9]{1,4})(?:\.0+)?$").str.zfill(4), text)
