"""Columns that hold only a few different words. They are kept as codes, and worked on once a word."""

import polars as pl

from billing.usage.models import OUTCOMES

DIRECTION = pl.Enum(["originating", "terminating"])
# The look-up that routed a toll-free call, by the features that it used.
QUERY = pl.Enum(["none", "basic", "pots", "handling", "pots+handling"])
TRAFFIC = pl.Enum(["toll", "8yy", "local"])  # 8YY is toll-free.
DETAIL = pl.Enum(["interstate", "intrastate", "undetermined"])  # What a call's own numbers show.
OUTCOME = pl.Enum(OUTCOMES)


def by_word(words: pl.Series, meaning: pl.Expr) -> pl.Series:
    """Return what `meaning` makes of each value, working it out only once for each distinct one.

    `meaning` is an expression on the column `word`, where it finds the value trimmed.
    """
    if len(words) > 1:
        # The quick way, for a column with no more than two words, such as O and T.
        is_first_word = words.eq_missing(words[0])
        other_word = words.slice(is_first_word.arg_min() or 0, 1)
        if (is_first_word | words.eq_missing(other_word[0])).all():
            # The other word goes first, so that false picks it and true picks the first word.
            two_meanings = _meanings(pl.concat([other_word, words.head(1)]), meaning)
            return two_meanings.gather(is_first_word.cast(pl.UInt32))
    codes = words.cast(pl.Categorical)
    distinct = codes.unique()
    meanings = _meanings(distinct, meaning)
    each_word_means_itself = meanings.dtype == codes.dtype and meanings.equals(distinct)
    if each_word_means_itself:
        return codes
    positions = codes.to_physical().replace_strict(distinct.to_physical(), range(len(distinct)), return_dtype=pl.UInt32)
    return meanings.gather(positions)


def _meanings(words: pl.Series, meaning: pl.Expr) -> pl.Series:
    trimmed = words.cast(pl.String).str.strip_chars().to_frame("word")
    return trimmed.with_columns(meaning=meaning)["meaning"].alias(words.name)


def spelled_out(calls: pl.DataFrame) -> pl.DataFrame:
    """Return the calls with every coded column as plain text."""
    coded_columns = pl.selectors.categorical() | pl.selectors.enum()
    return calls.with_columns(coded_columns.cast(pl.String))
