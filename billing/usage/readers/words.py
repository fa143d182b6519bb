"""Columns that hold only a few different words. They are kept as codes, and worked on once a word."""

import polars as pl

from billing.usage.models import OUTCOMES

DIRECTION = pl.Enum(["originating", "terminating"])
QUERY = pl.Enum(["none", "basic", "pots", "handling", "pots+handling"])
TRAFFIC = pl.Enum(["toll", "8yy", "local"])
DETAIL = pl.Enum(["interstate", "intrastate", "undetermined"])
OUTCOME = pl.Enum(OUTCOMES)


def by_word(words: pl.Series, meaning: pl.Expr) -> pl.Series:
    """What `meaning` makes of each value, which it finds trimmed in the column `word`."""
    if len(words) > 1:
        is_first = words.eq_missing(words[0])
        other = words.slice(is_first.arg_min() or 0, 1)
        if (is_first | words.eq_missing(other[0])).all():  # Such as O and T.
            return _meanings(pl.concat([other, words.head(1)]), meaning).gather(is_first.cast(pl.UInt32))
    codes = words.cast(pl.Categorical)
    distinct = codes.unique()
    meanings = _meanings(distinct, meaning)
    if meanings.dtype == codes.dtype and meanings.equals(distinct):
        return codes
    positions = codes.to_physical().replace_strict(distinct.to_physical(), range(len(distinct)), return_dtype=pl.UInt32)
    return meanings.gather(positions)


def _meanings(words: pl.Series, meaning: pl.Expr) -> pl.Series:
    trimmed = words.cast(pl.String).str.strip_chars().to_frame("word")
    return trimmed.with_columns(meaning=meaning)["meaning"].alias(words.name)


def spelled_out(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.with_columns((pl.selectors.categorical() | pl.selectors.enum()).cast(pl.String))
