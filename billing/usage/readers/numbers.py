"""Telephone numbers as switches write them, and the places they stand for."""

from typing import NamedTuple

import polars as pl

from billing.usage.models import AreaCode
from billing.usage.readers.words import by_word

PUNCTUATION = r"""[\s().,'"=\-\x{2010}-\x{2015}]"""
# A North American number in a usual style, such as +1 (406) 555-0101.
PUNCTUATED = r"^(?:\+?1[-. ]?)?\(?[2-9][0-9]{2}\)?[-. ]?[0-9]{3}[-. ]?[0-9]{4}$"
FOREIGN = r"^\+[2-9][0-9]{6,}$"
# A spreadsheet has kept the first few digits and lost the rest.
MANGLED = r"^[0-9](\.[0-9]+[eE]\+?|[eE]\+)[0-9]+$"
SERVICE_CODES = (500, 700, 900)
_LOWEST_NUMBER = 2_000_000_000  # No area code starts with 0 or 1.
_NUMBERS_IN_AN_AREA_CODE = 10**7
_POSSIBLE_AREA_CODES = 1000


def _ten_digits(numbers: pl.Series) -> pl.Series:
    """Return the plain North American numbers as integers, and null for all others."""
    value = numbers.cast(pl.Int64, strict=False)
    is_plain = (numbers.str.len_bytes() == 10) & (value >= _LOWEST_NUMBER)
    return pl.select(pl.when(is_plain).then(value)).to_series()


class Numbers(NamedTuple):
    """A column of numbers: ten digits for North America, + and digits for elsewhere, and the rest as written."""

    text: pl.Series
    ten_digits: pl.Series  # The North American ones as integers, and null for the rest.
    are_plain: bool  # Every one is ten digits, or blank.

    @classmethod
    def of(cls, cells: pl.Series) -> "Numbers":
        """Read a column of cells. Only those that are not already ten plain digits are tidied, since that is slow."""
        ten_digits = _ten_digits(cells)
        unusual_positions = (ten_digits.is_null() & (cells != "")).arg_true()
        if unusual_positions.is_empty():
            return cls(text=cells, ten_digits=ten_digits, are_plain=True)
        tidied = _normalized(cells.gather(unusual_positions).str.strip_chars())
        ten_digits.scatter(unusual_positions, _ten_digits(tidied))
        text = cells.clone().scatter(unusual_positions, tidied)
        return cls(text=text, ten_digits=ten_digits, are_plain=False)

    def places(self, places: dict[str, str]) -> pl.Series:
        """Return where each number is, or null if that is unknown. `places` gives each area code's place."""
        by_area_code = _place_of_area_code(self.ten_digits // _NUMBERS_IN_AN_AREA_CODE, places)
        if self.are_plain:
            return by_area_code
        is_foreign = self.text.str.contains(FOREIGN)
        place = pl.when(is_foreign).then(pl.lit(AreaCode.FOREIGN, pl.Categorical)).otherwise(by_area_code)
        return pl.select(place).to_series()

    def are_service_codes(self) -> pl.Series:
        """Return whether each number is a 500, 700 or 900 one. Those name a service, and not a place."""
        area_codes = self.ten_digits // _NUMBERS_IN_AN_AREA_CODE
        return pl.select(pl.any_horizontal(area_codes == code for code in SERVICE_CODES).fill_null(False)).to_series()


def _normalized(written: pl.Series) -> pl.Series:
    """Return numbers without their punctuation and dialing prefixes. What is no number stays as it was written."""
    if written.str.contains(PUNCTUATED).all():  # The quick way.
        return written.str.replace_many(list("()-. "), [""]).str.tail(10)
    text = pl.col("text")
    in_a_uri = text.str.extract(r"(?i)(?:sips?|tel):([^@;>]+)")  # As in <sip:4065550101@host>.
    before_any_host = text.str.replace(r"[@;].*", "")
    digits = (
        pl.coalesce(in_a_uri, before_any_host)
        .str.replace(r"^([0-9,]{10,})\.0+$", "${1}")  # A spreadsheet's decimal places.
        .str.replace_all(PUNCTUATION, "")
        .str.replace(r"^101[0-9]{4}([0-9]{10,})$", "${1}")  # The code that a caller dials to choose a carrier.
        .str.replace(r"^011([0-9]{8,})$", "+${1}")  # The prefix for dialing abroad.
        .str.replace(r"^(?:\+1|[01])([2-9][0-9]{9})$", "${1}")  # The +1, 1 or 0 before a North American number.
    )
    is_a_number = digits.str.contains(r"^\+?[0-9]+$")
    return written.to_frame("text").select(pl.when(is_a_number).then(digits).otherwise(text)).to_series()


def place_of_jip(jips: pl.Series, places: dict[str, str]) -> pl.Series:
    """Return the place of each JIP (jurisdiction information parameter), which names the switch where a call began.

    A JIP is an area code and an exchange, six digits in all. Some switches write a whole ten-digit routing number.
    """
    without_decimals = pl.col("word").str.replace(r"\.0{1,2}$", "")
    digits = without_decimals.str.replace_all(PUNCTUATION, "")
    area_code = digits.str.extract(r"^([0-9]{3})[0-9]{3}(?:[0-9]{4})?$").cast(pl.Int64)
    return _place_of_area_code(by_word(jips, area_code), places)


def _place_of_area_code(codes: pl.Series, places: dict[str, str]) -> pl.Series:
    """Return each code's place, by using the code as an index into a table of them all."""
    table = pl.Series([places.get(f"{code:03}") for code in range(_POSSIBLE_AREA_CODES)], dtype=pl.Categorical)
    return table.gather(codes)


def cic(text: pl.Expr) -> pl.Expr:
    """Return a CIC (carrier identification code) as four digits, though a spreadsheet has made 0288 into 288.0."""
    four_digits = text.str.extract(r"^([0-9]{1,4})(?:\.0+)?$").str.zfill(4)
    return pl.coalesce(four_digits, text)
