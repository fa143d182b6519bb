"""Text cells to typed calls. A row that cannot be read keeps its line and says why."""

import polars as pl

from meetpoint.billing.usage.layouts import STANDARD, Layout, Unit
from meetpoint.billing.usage.models import AreaCode
from meetpoint.billing.usage.reading import durations, numbers, times

NUMBERS = ("calling", "called", "charge_number")
DIRECTIONS = {"o": "originating", "originating": "originating", "t": "terminating", "terminating": "terminating"}
QUERIES = {word: word for word in ("none", "basic", "pots", "handling", "pots+handling")} | {"": "basic"}
ROUNDING_MS = 1000  # Switches round the two durations separately.


def parse(cells: pl.DataFrame, places: dict[str, str], layout: Layout = STANDARD) -> pl.DataFrame:
    """`is_unreadable` marks the rows that count against the file's having this layout at all."""
    calls = cells.with_columns(
        *times.starts(cells["start"], layout.date_format, layout.time_zone),
        *(numbers.normalised(cells[column]) for column in NUMBERS),
        ms=durations.milliseconds(cells["seconds"], layout.duration_unit),
        direction=_one_of("direction", DIRECTIONS),
        query=_one_of("query", QUERIES),
        cic=numbers.cic(pl.col("cic")),
    )
    if "answered_seconds" in cells:
        calls = _from_answer(calls, layout)
    if "unmapped" not in cells:
        calls = calls.with_columns(unmapped=pl.lit(None, pl.String))
    calls = calls.with_columns(problem=_unreadable(layout))
    geographic = {code: place for code, place in places.items() if place != AreaCode.TOLL_FREE}
    calls = calls.with_columns(
        is_unreadable=pl.col("problem").is_not_null(),
        problem=pl.coalesce("problem", "unmapped", _rounded()),
        calling_place=pl.coalesce(
            numbers.place_of_number(pl.col("calling"), geographic),
            numbers.place_of_number(pl.col("charge_number"), geographic),
            numbers.place_of_jip(pl.col("jip"), geographic),
        ),
        called_place=numbers.place_of_number(pl.col("called"), places),
    )
    calls = calls.with_columns(line=pl.when(pl.col("problem").is_not_null()).then("line"))
    return calls.drop("seconds", "answered_seconds", strict=False)


def _from_answer(calls: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """An originating call counts from seizure, and a terminating one from answer (Zayo 2.10.1, Onvoy 5.VII)."""
    answered = pl.lit(durations.milliseconds(calls["answered_seconds"], layout.duration_unit))
    is_impossible = answered > pl.col("ms") + ROUNDING_MS
    cause = pl.lit("the time from answer is longer than the whole call; are the columns in another order?")
    return calls.with_columns(
        ms=pl.when(pl.col("direction") == "terminating").then(answered).otherwise("ms"),
        problem=pl.coalesce("problem", pl.when(is_impossible).then(cause)),
    )


def _one_of(column: str, words: dict[str, str]) -> pl.Expr:
    return pl.col(column).str.to_lowercase().replace_strict(words, default=None, return_dtype=pl.String)


def _unreadable(layout: Layout) -> pl.Expr:
    def column(name: str) -> str:
        place = layout.columns.get(name, name)
        return f"column {name}" if place == name else f"column {place} ({name})"

    like, unit = layout.date_format or "2026-01-31 23:59:59", Unit(layout.duration_unit)
    length = "a number of seconds from 0 up, to a thousandth" if unit == Unit.SECONDS else f"a length in {unit.label}"
    is_mapped = pl.col("unmapped").is_null()
    checks = {
        f"{column('start')}: not a date and time like {like}": pl.col("start").is_null(),
        f"{column('seconds')}: not {length}": pl.col("ms").is_null(),
        f"{column('direction')}: neither O nor T": pl.col("direction").is_null() & is_mapped,
        f"{column('trunk_group')}: blank": (pl.col("trunk_group") == "") & is_mapped,
        f"{column('query')}: not none, basic, pots, handling or pots+handling": pl.col("query").is_null(),
    }
    return pl.coalesce("problem", *(pl.when(fails).then(pl.lit(cause)) for cause, fails in checks.items()))


def _rounded() -> pl.Expr:
    return pl.coalesce(
        pl.when(pl.col(column).str.contains(numbers.MANGLED)).then(
            pl.lit(f"column {column}: a spreadsheet has rounded the number")
        )
        for column in (*NUMBERS, "call_id")
    )
