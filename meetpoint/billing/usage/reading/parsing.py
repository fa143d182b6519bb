"""Text cells to typed calls. A row that cannot be read keeps its line and says why."""

import polars as pl

from meetpoint.billing.usage.models import AreaCode
from meetpoint.billing.usage.reading import numbers, times

NUMBERS = ("calling", "called", "charge_number")
DIRECTIONS = {"o": "originating", "originating": "originating", "t": "terminating", "terminating": "terminating"}
QUERIES = {word: word for word in ("none", "basic", "pots", "handling", "pots+handling")} | {"": "basic"}


def parse(cells: pl.DataFrame, places: dict[str, str]) -> pl.DataFrame:
    calls = cells.with_columns(
        *times.starts(cells["start"]),
        *(numbers.normalised(cells[column]) for column in NUMBERS),
        ms=times.milliseconds(pl.col("seconds")),
        direction=_one_of("direction", DIRECTIONS),
        query=_one_of("query", QUERIES),
        cic=numbers.cic(pl.col("cic")),
    )
    geographic = {code: place for code, place in places.items() if place != AreaCode.TOLL_FREE}
    calls = calls.with_columns(
        problem=_problem(),
        calling_place=pl.coalesce(
            numbers.place_of_number(pl.col("calling"), geographic),
            numbers.place_of_number(pl.col("charge_number"), geographic),
            numbers.place_of_jip(pl.col("jip"), geographic),
        ),
        called_place=numbers.place_of_number(pl.col("called"), places),
    )
    return calls.with_columns(line=pl.when(pl.col("problem").is_not_null()).then("line")).drop("seconds")


def _one_of(column: str, words: dict[str, str]) -> pl.Expr:
    return pl.col(column).str.to_lowercase().replace_strict(words, default=None, return_dtype=pl.String)


def _problem() -> pl.Expr:
    checks = {
        "column start: not a date and time like 2026-01-31 23:59:59": pl.col("start").is_null(),
        "column seconds: not a number of seconds from 0 up, to a thousandth": pl.col("ms").is_null(),
        "column direction: neither O nor T": pl.col("direction").is_null(),
        "column trunk_group: blank": pl.col("trunk_group") == "",
        "column query: not none, basic, pots, handling or pots+handling": pl.col("query").is_null(),
        **{
            f"column {column}: a spreadsheet has rounded the number": pl.col(column).str.contains(numbers.MANGLED)
            for column in (*NUMBERS, "call_id")
        },
    }
    return pl.coalesce("problem", *(pl.when(fails).then(pl.lit(cause)) for cause, fails in checks.items()))
