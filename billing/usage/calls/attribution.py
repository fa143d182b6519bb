"""Giving each call its local time, its account, its outcome, and what it shows of its jurisdiction.

A call's jurisdiction is interstate or intrastate, and decides whose tariff prices it. The column `detail` holds what
the call's own numbers show of that.
"""

import polars as pl

from billing.usage.models import AreaCode
from billing.usage.placement import Network
from billing.usage.readers.words import DETAIL, OUTCOME, TRAFFIC

# All the calls in one lane have the same placement, so it is worked out once for each lane.
LANE = ("trunk_group", "day", "cic")
# What `with_outcome` needs to know of a call.
COLUMNS = (
    *("row", "trunk_group", "cic", "start", "local_start", "is_repeated_hour", "direction", "query", "problem"),
    *("recorded_ms", "ringing_ms", "calling_place", "called_place", "is_to_service_code"),
)
# The fields of a Placement, in their order.
PLACEMENT_SCHEMA = {
    "account": pl.Int64,
    "reason": pl.Categorical,
    "time_zone": pl.Categorical,
    "state": pl.Categorical,
    "is_local": pl.Boolean,
    "bills_local": pl.Boolean,
    "bills_ringing": pl.Boolean,
}
UNKNOWN_ZONE = "UTC"
WRITTEN_OFF = "written off"
# A reason holds a call, so only a write-off leaves one that has a reason and is not billable.
IS_WRITTEN_OFF = (pl.col("outcome") == "not_billable") & pl.col("reason").is_not_null()


def with_local_start(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Add `local_start`, the time on the office's clock, and `is_repeated_hour`.

    When clocks go back, an hour passes twice. `is_repeated_hour` marks the calls of its second pass.
    """
    if not calls["is_utc"].any():
        return calls.with_columns(local_start="start", is_repeated_hour=False)
    calls = _with_zone(calls, network)
    zones = calls["zone"].unique()

    local_start = pl.when("is_utc").then(_on_own_clock(pl.col("start"), zones)).otherwise("start")
    calls = calls.with_columns(local_start=local_start)

    an_hour_before = pl.col("start") - pl.duration(hours=1, time_unit="ms")
    clock_read_the_same = _on_own_clock(an_hour_before, zones) == pl.col("local_start")
    is_repeated_hour = (pl.col("is_utc") & clock_read_the_same).fill_null(False)
    return calls.with_columns(is_repeated_hour=is_repeated_hour).drop("zone")


def _with_zone(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Add `zone`: the time zone of each call's office or, for a billed day, the one that it was billed in."""
    trunk_group = pl.col("trunk_group").cast(pl.String)
    present_zones = {code: group.office.time_zone for code, group in network.trunk_groups.items()}
    present_zone = trunk_group.replace_strict(present_zones, default=UNKNOWN_ZONE, return_dtype=pl.String)
    calls = calls.with_columns(zone=present_zone)

    former_zones = pl.DataFrame(list(network.former_time_zones()), ["trunk_group", "day", "zone"], orient="row")
    for (zone,), billed_days in former_zones.group_by("zone"):
        day_there = _on_clock(pl.col("start"), str(zone)).dt.date()
        billed_there = billed_days.select(pl.struct("trunk_group", "day")).to_series().implode()
        was_billed_there = pl.struct(trunk_group, day=day_there).is_in(billed_there)
        calls = calls.with_columns(zone=pl.when(was_billed_there).then(pl.lit(zone)).otherwise("zone"))
    return calls


def _on_own_clock(instant: pl.Expr, zones: pl.Series) -> pl.Expr:
    """Return a UTC time on the clock of each call's own `zone`. Polars converts to only one zone at a time."""
    return pl.coalesce(pl.when(pl.col("zone") == zone).then(_on_clock(instant, zone)) for zone in zones)


def _on_clock(instant: pl.Expr, zone: str) -> pl.Expr:
    return instant.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)


def with_outcome(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Add the `ms` to bill, and the rest of the store's outcome columns. The calls need COLUMNS and `is_duplicate`."""
    calls = calls.with_columns(day=pl.col("local_start").dt.date())
    placements = _placements_by_lane(calls, network)

    reason = pl.col("reason")
    if calls["problem"].count() > 0:  # A problem in reading a row comes before any in placing it.
        reason = pl.coalesce(pl.col("problem").cast(pl.Categorical), "reason")
    billed_ringing = pl.when("bills_ringing").then("ringing_ms").otherwise(0)
    # Routing a toll-free (8YY) call takes a database query, which is billed too.
    is_query = (pl.col("traffic") == "8yy") & (pl.col("query") != "none")
    return (
        calls.lazy()
        .join(placements.lazy(), on=LANE, how="left", maintain_order="left")
        .with_columns(traffic=_traffic(), reason=reason, ms=pl.col("recorded_ms") + billed_ringing)
        .with_columns(detail=_detail(), is_query=is_query)
        .with_columns(outcome=_outcome())
        .collect()
    )


def _placements_by_lane(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Return each lane that the calls use, beside its placement."""
    lanes = calls.select(LANE).unique().drop_nulls()
    placements = [network.place(code, day, cic, zone_if_unknown=UNKNOWN_ZONE) for code, day, cic in lanes.iter_rows()]
    return lanes.hstack(pl.DataFrame(placements, PLACEMENT_SCHEMA, orient="row"))


def _is_originating() -> pl.Expr:
    return pl.col("direction") == "originating"


def _traffic() -> pl.Expr:
    """Return each call's kind of traffic: local, toll-free (8yy), or else toll."""
    is_toll_free = _is_originating() & (pl.col("called_place") == AreaCode.TOLL_FREE)
    return _first_that_holds(TRAFFIC, {"local": pl.col("is_local"), "8yy": is_toll_free}, otherwise="toll")


def _detail() -> pl.Expr:
    """Return the jurisdiction that a toll call's two ends show. Any other call is undetermined.

    Our own end of the call falls back on the tariff's state. A toll-free number is nowhere.
    """
    is_originating = _is_originating()
    dialed_place = pl.when(pl.col("called_place") != AreaCode.TOLL_FREE).then("called_place")
    calling = pl.coalesce("calling_place", pl.when(is_originating).then("state"))
    called = pl.coalesce(dialed_place, pl.when(~is_originating).then("state"))
    is_toll = pl.col("traffic") == "toll"
    crosses_a_border = (calling == AreaCode.FOREIGN) | (called == AreaCode.FOREIGN) | (calling != called)
    conditions = {"interstate": is_toll & crosses_a_border, "intrastate": is_toll & (calling == called)}
    return _first_that_holds(DETAIL, conditions, otherwise="undetermined")


def _outcome() -> pl.Expr:
    has_nothing_to_bill = (pl.col("ms") == 0) & ~pl.col("is_query")
    is_free_local = pl.col("is_local") & (_is_originating() | ~pl.col("bills_local"))
    conditions = {
        "duplicate": pl.col("is_duplicate"),
        "held": pl.col("reason").is_not_null(),
        "not_billable": has_nothing_to_bill | is_free_local,
    }
    return _first_that_holds(OUTCOME, conditions, otherwise="accepted")


def _first_that_holds(kind: pl.Enum, conditions: dict[str, pl.Expr], *, otherwise: str) -> pl.Expr:
    """Return, for each call, the first word whose condition holds."""
    chosen = pl.lit(otherwise, kind)
    for word, condition in reversed(conditions.items()):
        chosen = pl.when(condition).then(pl.lit(word, kind)).otherwise(chosen)
    return chosen


def with_write_offs(calls: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    """Mark the calls with these row numbers as written off. They stay so, even once they could be placed."""
    is_written_off = pl.col("row").is_in(rows.implode())
    return _overruled(calls, is_written_off, outcome="not_billable", reason=WRITTEN_OFF)


def with_holds(calls: pl.DataFrame, condition: pl.Expr, reason: str) -> pl.DataFrame:
    """Hold the readable calls that meet the condition, unless they are known duplicates."""
    is_held = condition & pl.col("problem").is_null() & (pl.col("outcome") != "duplicate")
    return _overruled(calls, is_held, outcome="held", reason=reason)


def _overruled(calls: pl.DataFrame, condition: pl.Expr, *, outcome: str, reason: str) -> pl.DataFrame:
    """Give another outcome and reason to the calls that meet the condition."""
    return calls.with_columns(
        outcome=pl.when(condition).then(pl.lit(outcome, OUTCOME)).otherwise("outcome"),
        reason=pl.when(condition).then(pl.lit(reason, pl.Categorical)).otherwise("reason"),
    )
