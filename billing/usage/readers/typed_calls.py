"""Text cells to typed calls. A row that cannot be read says why."""

import polars as pl

from billing.usage import start_times
from billing.usage.layouts import STANDARD, Layout, Unit
from billing.usage.models import AreaCode
from billing.usage.readers import durations, numbers
from billing.usage.readers.numbers import Numbers
from billing.usage.readers.words import DIRECTION, QUERY, by_word

NUMBERS = ("calling", "called", "charge_number")
DIRECTIONS = {"o": "originating", "originating": "originating", "t": "terminating", "terminating": "terminating"}
QUERIES = {word: word for word in ("none", "basic", "pots", "handling", "pots+handling")} | {"": "basic"}
FIRST_DIGIT = (pl.lit("0"), pl.lit(":"))  # Any text that starts with a digit sorts between these.
ROUNDING_MS = 1000  # Switches round the two durations separately.


def parse(cells: pl.DataFrame, places: dict[str, str], layout: Layout = STANDARD) -> pl.DataFrame:
    """`is_unreadable` marks the rows that count against the file's having this layout at all."""
    dialled = {column: Numbers.of(cells[column]) for column in NUMBERS}
    calls = cells.with_columns(
        *start_times.starts(cells["start"], layout.date_format, layout.time_zone),
        *(dialled[column].text for column in NUMBERS),
        *(pl.col(column).str.strip_chars() for column in ("call_id", "jip") if (cells[column] != "").any()),
        trunk_group=by_word(cells["trunk_group"], pl.col("word").cast(pl.Categorical)),
        ms=durations.milliseconds(cells["seconds"], layout.duration_unit),
        direction=_one_of(cells["direction"], DIRECTIONS, DIRECTION),
        query=_one_of(cells["query"], QUERIES, QUERY),
        cic=by_word(cells["cic"], numbers.cic(pl.col("word")).cast(pl.Categorical)),
    )
    if "answered_seconds" in cells:
        calls = _from_answer(calls, layout)
    if "unmapped" not in cells:
        calls = calls.with_columns(unmapped=pl.lit(None, pl.String))
    calls = calls.with_columns(problem=_first_cause(calls, _unreadable(layout)))
    doubtful = [column for column in NUMBERS if not dialled[column].are_plain]
    doubtful += ["call_id"] if calls.select(pl.col("call_id").is_between(*FIRST_DIGIT).any()).item() else []
    calls = calls.with_columns(
        is_unreadable=pl.col("problem").is_not_null(),
        problem=pl.coalesce("problem", "unmapped", _first_cause(calls, _rounded(doubtful))),
        calling_place=_calling_place(dialled, calls["jip"], places),
        called_place=dialled["called"].places(places),
    )
    return calls.drop("seconds", "answered_seconds", strict=False)


def _calling_place(dialled: dict[str, Numbers], jips: pl.Series, places: dict[str, str]) -> pl.Series:
    """The first clue that gives one. Most calls need only the calling number."""
    geographic = {code: place for code, place in places.items() if place != AreaCode.TOLL_FREE}
    found = dialled["calling"].places(geographic)
    if found.has_nulls() and (dialled["charge_number"].text != "").any():
        found = found.fill_null(dialled["charge_number"].places(geographic))
    if found.has_nulls() and (jips != "").any():
        found = found.fill_null(numbers.place_of_jip(jips, geographic))
    return found


def _from_answer(calls: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """An originating call counts from seizure. A terminating one's ringing is kept apart, for its tariff to decide."""
    answered = pl.lit(durations.milliseconds(calls["answered_seconds"], layout.duration_unit))
    is_impossible = answered > pl.col("ms") + ROUNDING_MS
    cause = pl.lit("the time from answer is longer than the whole call; are the columns in another order?")
    ringing = pl.when(pl.col("direction") == "terminating").then(pl.col("ms") - answered).otherwise(0)
    return calls.with_columns(
        ms=pl.col("ms") - ringing,
        ringing_ms=ringing,
        problem=pl.coalesce("problem", pl.when(is_impossible).then(cause)),
    )


def _one_of(cells: pl.Series, words: dict[str, str], kind: pl.Enum) -> pl.Series:
    return by_word(cells, pl.col("word").str.to_lowercase().replace_strict(words, default=None, return_dtype=kind))


def _first_cause(calls: pl.DataFrame, checks: dict[str, pl.Expr]) -> pl.Expr:
    """Most blocks fail no check, and then no text need be built."""
    failed = {cause: fails for cause, fails in checks.items() if calls.select(fails.any()).item()}
    return pl.coalesce("problem", *(pl.when(fails).then(pl.lit(cause)) for cause, fails in failed.items()))


def _unreadable(layout: Layout) -> dict[str, pl.Expr]:
    def column(name: str) -> str:
        place = layout.columns.get(name, name)
        return f"column {name}" if place == name else f"column {place} ({name})"

    like, unit = layout.date_format or "2026-01-31 23:59:59", Unit(layout.duration_unit)
    length = "a number of seconds from 0 up, to a thousandth" if unit == Unit.SECONDS else f"a length in {unit.label}"
    is_mapped = pl.col("unmapped").is_null()
    return {
        f"{column('start')}: not a date and time like {like}": pl.col("start").is_null(),
        f"{column('seconds')}: not {length}": pl.col("ms").is_null(),
        f"{column('direction')}: neither O nor T": pl.col("direction").is_null() & is_mapped,
        f"{column('trunk_group')}: blank": (pl.col("trunk_group") == "") & is_mapped,
        f"{column('query')}: not none, basic, pots, handling or pots+handling": pl.col("query").is_null(),
    }


def _rounded(columns: list[str]) -> dict[str, pl.Expr]:
    return {
        f"column {column}: a spreadsheet has rounded the number": pl.col(column).str.contains(numbers.MANGLED)
        for column in columns
    }
