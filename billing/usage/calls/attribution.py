"""Giving each call its local time, its account, and what it shows of its jurisdiction."""

from datetime import date

import polars as pl

from billing.usage.models import AreaCode
from billing.usage.placement import ANY_CIC, Network, Placement
from billing.usage.readers.words import DETAIL, OUTCOME, TRAFFIC

LANE = ("trunk_group", "day", "cic")
COLUMNS = (
    *("row", "trunk_group", "cic", "start", "local_start", "is_repeated_hour", "direction", "query", "problem"),
    *("recorded_ms", "ringing_ms", "calling_place", "called_place"),
)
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


def with_local_start(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Adds the time on the office's clock, and whether that is the second pass through the hour that clocks repeat."""
    if not calls["is_utc"].any():
        return calls.with_columns(local_start="start", is_repeated_hour=False)
    zones = {code: group.office.time_zone for code, group in network.trunk_groups.items()}
    zone = pl.col("trunk_group").cast(pl.String).replace_strict(zones, default=UNKNOWN_ZONE, return_dtype=pl.String)
    calls = calls.with_columns(zone=zone)
    former = pl.DataFrame(list(network.former_time_zones()), ["trunk_group", "day", "zone"], orient="row")
    for (name,), days in former.group_by("zone"):
        lane = pl.struct(pl.col("trunk_group").cast(pl.String), day=_on_clock(pl.col("start"), str(name)).dt.date())
        was_billed_there = lane.is_in(days.select(pl.struct("trunk_group", "day")).to_series().implode())
        calls = calls.with_columns(zone=pl.when(was_billed_there).then(pl.lit(name)).otherwise("zone"))

    def local(instant: pl.Expr) -> pl.Expr:
        return pl.coalesce(pl.when(pl.col("zone") == z).then(_on_clock(instant, z)) for z in calls["zone"].unique())

    calls = calls.with_columns(local_start=pl.when("is_utc").then(local(pl.col("start"))).otherwise("start"))
    an_hour_before = local(pl.col("start") - pl.duration(hours=1, time_unit="ms"))
    is_repeated = pl.col("is_utc") & (an_hour_before == pl.col("local_start"))
    return calls.with_columns(is_repeated_hour=is_repeated.fill_null(False)).drop("zone")


def _on_clock(instant: pl.Expr, zone: str) -> pl.Expr:
    return instant.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)


def with_outcome(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Needs COLUMNS and `is_duplicate`. Adds the `ms` to bill, and the rest of the store's outcome columns."""
    calls = calls.with_columns(day=pl.col("local_start").dt.date())
    lanes = calls.select(LANE).unique().drop_nulls()
    placed = pl.DataFrame([_placed(network, *lane) for lane in lanes.iter_rows()], PLACEMENT_SCHEMA, orient="row")
    has_problems, is_originating = calls["problem"].count() > 0, pl.col("direction") == "originating"
    is_toll_free = is_originating & (pl.col("called_place") == AreaCode.TOLL_FREE)
    is_empty = (pl.col("ms") == 0) & ~pl.col("is_query")
    is_free_local = pl.col("is_local") & (is_originating | ~pl.col("bills_local"))
    outcomes = {
        "duplicate": pl.col("is_duplicate"),
        "held": pl.col("reason").is_not_null(),
        "not_billable": is_empty | is_free_local,
    }
    return (
        calls.lazy()
        .join(lanes.hstack(placed).lazy(), LANE, "left", maintain_order="left")
        .with_columns(
            traffic=_first(TRAFFIC, {"local": pl.col("is_local"), "8yy": is_toll_free}, otherwise="toll"),
            reason=pl.coalesce(pl.col("problem").cast(pl.Categorical), "reason") if has_problems else "reason",
            ms=pl.col("recorded_ms") + pl.when("bills_ringing").then("ringing_ms").otherwise(0),
        )
        .with_columns(detail=_detail(), is_query=(pl.col("traffic") == "8yy") & (pl.col("query") != "none"))
        .with_columns(outcome=_first(OUTCOME, outcomes, otherwise="accepted"))
        .collect()
    )


def _placed(network: Network, code: str, day: date, cic: str) -> Placement:
    if code not in network.trunk_groups:
        return Placement(None, f"there is no trunk group {code}", UNKNOWN_ZONE)
    by_cic = network.placements(code, day)
    placement = by_cic.get(cic) or by_cic[ANY_CIC]
    if cic and placement.reason and "CIC" in placement.reason:
        return placement._replace(reason=f"{placement.reason} ({cic})")
    return placement


def _first(kind: pl.Enum, conditions: dict[str, pl.Expr], *, otherwise: str) -> pl.Expr:
    """The first word whose condition holds."""
    chosen = pl.lit(otherwise, kind)
    for word, condition in reversed(conditions.items()):
        chosen = pl.when(condition).then(pl.lit(word, kind)).otherwise(chosen)
    return chosen


def with_write_offs(calls: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    """A call that was written off stays so, even once it could be placed."""
    return _overruled(calls, pl.col("row").is_in(rows.implode()), "not_billable", WRITTEN_OFF)


def with_holds(calls: pl.DataFrame, condition: pl.Expr, reason: str) -> pl.DataFrame:
    """Hold the readable calls that meet the condition, unless they are known duplicates."""
    is_held = condition & pl.col("problem").is_null() & (pl.col("outcome") != "duplicate")
    return _overruled(calls, is_held, "held", reason)


def _overruled(calls: pl.DataFrame, condition: pl.Expr, outcome: str, reason: str) -> pl.DataFrame:
    return calls.with_columns(
        outcome=pl.when(condition).then(pl.lit(outcome, OUTCOME)).otherwise("outcome"),
        reason=pl.when(condition).then(pl.lit(reason, pl.Categorical)).otherwise("reason"),
    )


def _detail() -> pl.Expr:
    """The carrier's own end falls back on the tariff's state. A toll-free number is nowhere."""
    is_originating = pl.col("direction") == "originating"
    dialled = pl.when(pl.col("called_place") != AreaCode.TOLL_FREE).then("called_place")
    calling = pl.coalesce("calling_place", pl.when(is_originating).then("state"))
    called = pl.coalesce(dialled, pl.when(~is_originating).then("state"))
    is_toll = pl.col("traffic") == "toll"
    crosses = (calling == AreaCode.FOREIGN) | (called == AreaCode.FOREIGN) | (calling != called)
    return _first(
        DETAIL, {"interstate": is_toll & crosses, "intrastate": is_toll & (calling == called)}, otherwise="undetermined"
    )
