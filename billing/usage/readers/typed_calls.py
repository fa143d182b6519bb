"""Text cells to typed calls. A row that cannot be read says why."""

import polars as pl

from billing.usage.layouts import STANDARD, Layout, Place, Unit
from billing.usage.models import AreaCode
from billing.usage.readers import numbers, timing
from billing.usage.readers.numbers import Numbers
from billing.usage.readers.words import DIRECTION, QUERY, by_word

NUMBERS = ("calling", "called", "charge_number")
DIRECTIONS = {"o": "originating", "originating": "originating", "t": "terminating", "terminating": "terminating"}
QUERIES = {word: word for word in ("none", "basic", "pots", "handling", "pots+handling")} | {"": "basic"}
FIRST_DIGIT = (pl.lit("0"), pl.lit(":"))  # Any text that starts with a digit sorts between these.


def parse(cells: pl.DataFrame, places: dict[str, str], layout: Layout = STANDARD) -> pl.DataFrame:
    """Return the standard cells as typed calls, each with the places of its two ends, or with a `problem`.

    `places` gives each area code's place. `is_unreadable` marks the problems that count against the file's having
    this layout at all. Waiting for a rule and having a rounded number do not.
    """
    phone_numbers = {column: Numbers.of(cells[column]) for column in NUMBERS}
    calls = _typed(cells, phone_numbers)
    calls = timing.with_timing(calls, layout)
    if "unmapped" not in cells:
        calls = calls.with_columns(unmapped=pl.lit(None, pl.String))
    calls = calls.with_columns(problem=_first_problem(calls, _readability_checks(layout)))
    rounding_checks = _rounding_checks(calls, phone_numbers)
    if "unix_time" in calls:
        problem = f"column {Place.of(layout.columns['unix_time']).pieces[0]}: a spreadsheet has changed the number"
        rounding_checks[problem] = timing.has_lost_its_id(layout)
    rounded = _first_problem(calls, rounding_checks)
    calls = calls.with_columns(
        is_unreadable=pl.col("problem").is_not_null(),
        problem=pl.coalesce("problem", "unmapped", rounded),
        calling_place=_calling_place(phone_numbers, calls["jip"], places),
        called_place=phone_numbers["called"].places(places),
        is_to_service_code=phone_numbers["called"].are_service_codes(),
    )
    return calls.drop(timing.TEXT_COLUMNS, strict=False)


def _typed(cells: pl.DataFrame, phone_numbers: dict[str, Numbers]) -> pl.DataFrame:
    """Return the cells with each value but the times in its own type, and null where it cannot be read."""
    tidied_numbers = [phone_numbers[column].text for column in NUMBERS]
    trimmed = [pl.col(column).str.strip_chars() for column in ("call_id", "jip") if (cells[column] != "").any()]
    return cells.with_columns(
        *tidied_numbers,
        *trimmed,
        trunk_group=by_word(cells["trunk_group"], pl.col("word").cast(pl.Categorical)),
        direction=_one_of(cells["direction"], DIRECTIONS, DIRECTION),
        query=_one_of(cells["query"], QUERIES, QUERY),
        cic=by_word(cells["cic"], numbers.cic(pl.col("word")).cast(pl.Categorical)),
    )


def _one_of(cells: pl.Series, words: dict[str, str], kind: pl.Enum) -> pl.Series:
    """Return what each cell means by the table `words`, in upper or lower case, or null if it is not there."""
    meaning = pl.col("word").str.to_lowercase().replace_strict(words, default=None, return_dtype=kind)
    return by_word(cells, meaning)


def _calling_place(phone_numbers: dict[str, Numbers], jips: pl.Series, places: dict[str, str]) -> pl.Series:
    """Return where each call began, by the first clue that says: calling number, charge number, and then JIP.

    Most calls need only the calling number, so the others are looked at only if need be.
    """
    geographic = {code: place for code, place in places.items() if place != AreaCode.TOLL_FREE}
    charge_numbers = phone_numbers["charge_number"]
    origins = phone_numbers["calling"].places(geographic)
    if origins.has_nulls() and (charge_numbers.text != "").any():
        origins = origins.fill_null(charge_numbers.places(geographic))
    if origins.has_nulls() and (jips != "").any():
        origins = origins.fill_null(numbers.place_of_jip(jips, geographic))
    return origins


def _first_problem(calls: pl.DataFrame, checks: dict[str, pl.Expr]) -> pl.Expr:
    """Return the problem that a row has already, or else that of the first check that it fails.

    `checks` gives each problem's text, and which rows have it. Most blocks fail no check, and then no text is built.
    """
    problems = []
    for problem, fails in checks.items():
        if calls.select(fails.any()).item():
            problems.append(pl.when(fails).then(pl.lit(problem)))
    return pl.coalesce("problem", *problems)


def _readability_checks(layout: Layout) -> dict[str, pl.Expr]:
    """Return the checks for values that cannot be read."""

    column = layout.name_of
    example_start = layout.date_format or "2026-01-31 23:59:59"
    unit = Unit(layout.duration_unit)
    length = "a number of seconds from 0 up" if unit == Unit.SECONDS else f"a length in {unit.label}"
    no_length = f"{column('seconds')}: not {length}"
    if "end_time" in layout.columns:
        no_length = f"{column('end_time')}: not a date and time from the start on"
    is_mapped = pl.col("unmapped").is_null()
    return {
        f"{column('start')}: not a date and time like {example_start}": pl.col("start").is_null(),
        no_length: pl.col("ms").is_null(),
        f"{column('direction')}: neither O nor T": pl.col("direction").is_null() & is_mapped,
        f"{column('trunk_group')}: blank": (pl.col("trunk_group") == "") & is_mapped,
        f"{column('query')}: not none, basic, pots, handling or pots+handling": pl.col("query").is_null(),
    }


def _rounding_checks(calls: pl.DataFrame, phone_numbers: dict[str, Numbers]) -> dict[str, pl.Expr]:
    """Return the checks for numbers like 4.06556E+09, for only the columns that could have one."""
    doubtful_columns = [column for column in NUMBERS if not phone_numbers[column].are_plain]
    some_id_starts_with_a_digit = calls.select(pl.col("call_id").is_between(*FIRST_DIGIT).any()).item()
    if some_id_starts_with_a_digit:
        doubtful_columns.append("call_id")
    return {
        f"column {column}: a spreadsheet has rounded the number": pl.col(column).str.contains(numbers.MANGLED)
        for column in doubtful_columns
    }
