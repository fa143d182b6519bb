"""Telephone numbers as switches write them, and the places they stand for."""

import polars as pl

from meetpoint.billing.usage.models import AreaCode

PUNCTUATION = r"""[\s().,'"=\-\x{2010}-\x{2015}]"""
TEN_DIGITS = r"^[2-9][0-9]{9}$"
# A spreadsheet has kept the first few digits and lost the rest.
MANGLED = r"^[0-9](\.[0-9]+[eE]\+?|[eE]\+)[0-9]+$"


def normalised(numbers: pl.Series) -> pl.Series:
    """Ten digits for North America, + and digits for elsewhere, and anything else as it was written."""
    unusual = (~numbers.str.contains(TEN_DIGITS) & (numbers != "")).arg_true()
    if unusual.is_empty():
        return numbers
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
    return numbers.clone().scatter(unusual, numbers.gather(unusual).to_frame("text").select(tidy).to_series())


def place_of_number(number: pl.Expr, places: dict[str, str]) -> pl.Expr:
    return (
        pl.when(number.str.contains(TEN_DIGITS))
        .then(_place_of_area_code(number, places))
        .when(number.str.contains(r"^\+[2-9][0-9]{6,}$"))
        .then(pl.lit(AreaCode.FOREIGN))
    )


def place_of_jip(jip: pl.Expr, places: dict[str, str]) -> pl.Expr:
    """A JIP is an area code and an exchange; some switches write a whole routing number."""
    jip = jip.str.replace(r"\.0{1,2}$", "").str.replace_all(PUNCTUATION, "")
    return pl.when(jip.str.contains(r"^[0-9]{6}([0-9]{4})?$")).then(_place_of_area_code(jip, places))


def _place_of_area_code(digits: pl.Expr, places: dict[str, str]) -> pl.Expr:
    return digits.str.slice(0, 3).replace_strict(places, default=None, return_dtype=pl.String)


def cic(text: pl.Expr) -> pl.Expr:
    return pl.coalesce(text.str.extract(r"^([0-9]{1,4})(?:\.0+)?$").str.zfill(4), text)
