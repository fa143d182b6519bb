"""Columns that hold only a few different words. They are kept as codes, and worked on once a word."""

import polars as pl

from meetpoint.billing.usage.models import OUTCOMES

DIRECTION = pl.Enum(["originating", "terminating"])
QUERY = pl.Enum(["none", "basic", "pots", "handling", "pots+handling"])
TRAFFIC = pl.Enum(["toll", "8yy", "local"])
DETAIL = pl.Enum(["interstate", "intrastate", "undetermined"])
OUTCOME = pl.Enum(OUTCOMES)


def by_word(words: pl.Series, meaning: pl.Expr) -> pl.Series:
    """What `meaning` makes of each value, which it finds in the column `word`."""
    if len(words) > 1 and words.eq_missing(words[0]).all():
        return by_word(words.head(1), meaning).new_from_index(0, len(words))
    codes = words.cast(pl.Categorical)
    distinct = codes.unique()
    meanings = distinct.cast(pl.String).to_frame("word").with_columns(meaning=meaning)["meaning"]
    positions = codes.to_physical().replace_strict(distinct.to_physical(), range(len(distinct)), return_dtype=pl.UInt32)
    return meanings.gather(positions).alias(words.name)


def spelled_out(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.with_columns((pl.selectors.categorical() | pl.selectors.enum()).cast(pl.String))
