"""Telephone numbers as switches write them, and the places they stand for."""

import polars as pl

from meetpoint.billing.usage.models import AreaCode
from meetpoint.billing.usage.reading.words import by_word

PUNCTUATION = r"""[\s().,'"=\-\x{2010}-\x{2015}]"""
PUNCTUATED = r"^(?:\+?1[-. ]?)?\(?[2-9][0-9]{2}\)?[-. ]?[0-9]{3}[-. ]?[0-9]{4}$"
# A spreadsheet has kept the first few digits and lost the rest.
MANGLED = r"^[0-9](\.[0-9]+[eE]\+?|[eE]\+)[0-9]+$"


def _ten_digits(numbers: pl.Series) -> pl.Series:
    """As integers. Null for all but plain North American numbers."""
    value = numbers.cast(pl.Int64, strict=False)
    is_plain = (numbers.str.len_bytes() == 10) & (value >= 2 * 10**9)
    return pl.select(pl.when(is_plain).then(value)).to_series()


def unusual_rows(numbers: pl.Series) -> pl.Series:
    is_given = numbers != ""
    return (is_given & _ten_digits(numbers).is_null() if is_given.any() else is_given).arg_true()


def normalised(numbers: pl.Series, unusual: pl.Series | None = None) -> pl.Series:
    """Ten digits for North America, + and digits for elsewhere, and anything else as it was written."""
    unusual = unusual_rows(numbers) if unusual is None else unusual
    if unusual.is_empty():
        return numbers
    written = numbers.gather(unusual)
    if written.str.contains(PUNCTUATED).all():
        return numbers.clone().scatter(unusual, written.str.replace_many(list("()-. "), [""]).str.tail(10))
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
    return numbers.clone().scatter(unusual, written.to_frame("text").select(tidy).to_series())


def place_of_number(numbers: pl.Series, places: dict[str, str]) -> pl.Series:
    """Of normalised numbers."""
    value = _ten_digits(numbers)
    found = _place_of_area_code(value // 10**7, places)
    if not (value.has_nulls() and numbers.str.starts_with("+").any()):
        return found
    is_foreign = numbers.str.contains(r"^\+[2-9][0-9]{6,}$")
    return pl.select(pl.when(is_foreign).then(pl.lit(AreaCode.FOREIGN, pl.Categorical)).otherwise(found)).to_series()


def place_of_jip(jips: pl.Series, places: dict[str, str]) -> pl.Series:
    """A JIP is an area code and an exchange; some switches write a whole routing number."""
    jip = pl.col("word").str.replace(r"\.0{1,2}$", "").str.replace_all(PUNCTUATION, "")
    area_code = jip.str.extract(r"^([0-9]{3})[0-9]{3}(?:[0-9]{4})?$").cast(pl.Int64)
    return _place_of_area_code(by_word(jips, area_code), places)


def _place_of_area_code(codes: pl.Series, places: dict[str, str]) -> pl.Series:
    return pl.Series([places.get(f"{code:03}") for code in range(1000)], dtype=pl.Categorical).gather(codes)


def cic(text: pl.Expr) -> pl.Expr:
    return pl.coalesce(text.str.extract(r"^([0-9]{1,4})(?:\.0+)?$").str.zfill(4), text)
