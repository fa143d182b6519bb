"""When each call started and how long it took, from whichever times and durations its layout has.

Seizure is the moment that a call takes a trunk. The time from then until answer is its ringing.
"""

import polars as pl

from billing.usage import start_times
from billing.usage.layouts import Layout, Place
from billing.usage.readers import durations

# The cells that are read here, and then no longer needed.
TEXT_COLUMNS = ("seconds", "answered_seconds", "ringing_seconds", "answer_time", "end_time", "unix_time")
ROUNDING_MS = 1000  # Switches round the two durations separately.
_UNIX_TIME = r"^([0-9]{10})(?:\.[0-9]+)?$"
# One that a spreadsheet has given an exponent, marks between its thousands, or a decimal comma.
_REWRITTEN_UNIX_TIME = r"^[12](?:[.,][0-9]+[eE]\+?0?9|(?:[.,\s][0-9]{3}){3}(?:[.,][0-9]+)?|[0-9]{9},[0-9]+)$"
_MINUTE_MS = 60_000
_HOUR_MS = 60 * _MINUTE_MS
_ZONE_STEP_MS = 15 * _MINUTE_MS  # Every zone is a whole number of these from UTC.
_ZONES_MS = (-12 * _HOUR_MS, 14 * _HOUR_MS)
# How far a start may be from its Unix time and still show the zone. A spreadsheet drops a time's seconds.
_CLOCKS_AGREE_MS = (-_MINUTE_MS, _MINUTE_MS)


def with_timing(cells: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Return the cells with `start` as a time, `is_utc`, the length in `ms` and, if the layout shows it, `ringing_ms`.

    A start or a length that cannot be read is null.
    """
    calls = cells.with_columns(_times(cells["start"], layout))
    timed = _timed_by_its_end if "end_time" in cells else _timed_by_durations
    calls = timed(calls, layout)
    if "unix_time" in cells and not layout.time_zone:
        calls = _with_zone_from_unix_time(calls)
    return calls


def has_lost_its_id(layout: Layout) -> pl.Expr:
    """Return which rows have an id, made of the Unix time and a number, that a spreadsheet has rounded or rewritten.

    Such a row can be neither joined to the others of its call nor told from a duplicate.
    """
    unix_time = pl.col("unix_time")
    is_rewritten = unix_time.str.contains(_REWRITTEN_UNIX_TIME)
    id_pieces = Place.of(layout.columns.get("call_id", "")).pieces
    if id_pieces != Place.of(layout.columns["unix_time"]).pieces:
        return is_rewritten
    seconds_apart = pl.col("start").to_physical() // 1000 - unix_time.cast(pl.Float64, strict=False)
    is_rounded = (pl.col("call_id") == "") & (seconds_apart.abs() < 24 * 3600)
    return is_rewritten | is_rounded.fill_null(False)


def _times(text: pl.Series, layout: Layout) -> pl.DataFrame:
    return start_times.starts(text, date_format=layout.date_format, time_zone=layout.time_zone)


def _timed_by_durations(calls: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    calls = calls.with_columns(ms=durations.milliseconds(calls["seconds"], layout.duration_unit))
    if "answered_seconds" in calls:
        answered_ms = durations.milliseconds(calls["answered_seconds"], layout.duration_unit)
        return _with_ringing_apart(calls.with_columns(answered_ms=answered_ms))
    if "ringing_seconds" not in calls:
        return calls
    ringing_ms = _ringing(calls["ringing_seconds"], layout)
    calls = _with_problem(calls, ringing_ms.is_null(), f"{layout.name_of('ringing_seconds')}: not a length from 0 up")
    return _with_ringing_apart(calls.with_columns(answered_ms="ms", ms=pl.col("ms") + ringing_ms.fill_null(0)))


def _ringing(cells: pl.Series, layout: Layout) -> pl.Series:
    """Return the sum of the lengths in each cell, which has one for each piece of its place. A blank one is none."""
    lengths = cells.str.split(" ")
    total = pl.zeros(len(cells), pl.Int64, eager=True)
    for index in range(len(Place.of(layout.columns["ringing_seconds"]).pieces)):
        text = lengths.list.get(index, null_on_oob=True).fill_null("")
        ms = durations.milliseconds(text, layout.duration_unit)
        total += pl.select(pl.when(text == "").then(0).otherwise(ms)).to_series()
    return total


def _timed_by_its_end(calls: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Work out the lengths from the times of start, answer and end. A call with no time of answer was not answered."""
    end = pl.lit(_times(calls["end_time"], layout)["start"])
    ms = (end - pl.col("start")).dt.total_milliseconds()
    calls = calls.with_columns(ms=pl.when(ms >= 0, ms < durations.LONGEST_MS).then(ms))
    if "answer_time" not in calls:
        return calls
    was_answered = calls["answer_time"] != ""
    answers = calls["answer_time"].filter(was_answered)
    answer = pl.Series([None] * calls.height, dtype=pl.Datetime("ms"))
    answer.scatter(was_answered.arg_true(), _times(answers, layout)["start"])
    answered_ms = (end - answer).dt.total_milliseconds()
    calls = calls.with_columns(answered_ms=pl.when(was_answered).then(answered_ms).otherwise(0))
    is_out_of_order = ~pl.col("answered_ms").is_between(0, pl.col("ms") + ROUNDING_MS).fill_null(False)
    problem = f"{layout.name_of('answer_time')}: not a date and time from the start to the end"
    return _with_ringing_apart(_with_problem(calls, pl.col("ms").is_not_null() & is_out_of_order, problem))


def _with_ringing_apart(calls: pl.DataFrame) -> pl.DataFrame:
    """Move a terminating call's time before answer from `ms` to `ringing_ms`, for its tariff to decide about.

    An originating call counts from seizure, so its ringing stays in `ms`.
    """
    answered_ms = pl.col("answered_ms")
    is_impossible = answered_ms > pl.col("ms") + ROUNDING_MS
    problem = "the time from answer is longer than the whole call; are the columns in another order?"
    calls = _with_problem(calls, is_impossible, problem)
    ringing_ms = pl.when(pl.col("direction") == "terminating").then(pl.col("ms") - answered_ms).otherwise(0)
    return calls.with_columns(ms=pl.col("ms") - ringing_ms, ringing_ms=ringing_ms).drop("answered_ms")


def _with_problem(calls: pl.DataFrame, condition: pl.Expr | pl.Series, problem: str) -> pl.DataFrame:
    return calls.with_columns(problem=pl.coalesce("problem", pl.when(condition).then(pl.lit(problem))))


def _with_zone_from_unix_time(calls: pl.DataFrame) -> pl.DataFrame:
    """Move each start to UTC, by how far the switch's clock is from the Unix time. `clock_offset_ms` keeps how far.

    A call's later rows start after its Unix time, and so show nothing or too much. So all the rows of one hour take
    the commonest offset that the first rows of their calls show, and where none does, that of the rows around them.
    """
    unix_ms = pl.col("unix_time").str.extract(_UNIX_TIME).cast(pl.Int64) * 1000
    rows = calls.select("is_utc", unix_ms=unix_ms, ahead=pl.col("start").to_physical() - unix_ms)
    first_rows = rows.filter(~pl.col("is_utc")).group_by("unix_ms").agg(pl.col("ahead").min())
    nearest_zone = (pl.col("ahead") + _ZONE_STEP_MS // 2) // _ZONE_STEP_MS * _ZONE_STEP_MS
    shows_a_zone = (pl.col("ahead") - nearest_zone).is_between(*_CLOCKS_AGREE_MS) & nearest_zone.is_between(*_ZONES_MS)
    hour = (pl.col("unix_ms") // _HOUR_MS).alias("hour")
    shown = first_rows.filter(shows_a_zone).select(hour, offset=nearest_zone)
    offsets = shown.group_by("hour").agg(pl.col("offset").mode().min())

    by_row = rows.select(hour).join(offsets, on="hour", how="left", maintain_order="left")["offset"]
    offset = pl.when(~pl.col("is_utc")).then(by_row.forward_fill().backward_fill())
    return calls.with_columns(
        start=pl.col("start") - pl.duration(milliseconds=offset.fill_null(0), time_unit="ms"),
        is_utc=pl.col("is_utc") | offset.is_not_null(),
        clock_offset_ms=offset.fill_null(0),
    )
