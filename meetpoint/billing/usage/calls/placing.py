"""Giving each call its local time, its account, and what it shows of its jurisdiction."""

import polars as pl

from meetpoint.billing.usage.models import AreaCode
from meetpoint.billing.usage.placement import ANY_CIC, Network

PLACEMENT_SCHEMA = {
    "trunk_group": pl.String,
    "day": pl.Date,
    "cic": pl.String,
    "account": pl.Int64,
    "reason": pl.String,
    "time_zone": pl.String,
    "state": pl.String,
    "is_local": pl.Boolean,
    "bills_local": pl.Boolean,
}
UNKNOWN_ZONE = "UTC"
WRITTEN_OFF = "written off"


def with_local_start(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    """Adds the time on the office's clock, and whether that is the second pass through the hour that clocks repeat."""
    if not calls["is_utc"].any():
        return calls.with_columns(local_start="start", is_repeated_hour=False)
    zones = {code: group.office.time_zone for code, group in network.trunk_groups.items()}
    zone = pl.col("trunk_group").replace_strict(zones, default=UNKNOWN_ZONE, return_dtype=pl.String)
    calls = calls.with_columns(zone=zone)
    former = pl.DataFrame(list(network.former_time_zones()), ["trunk_group", "day", "zone"], orient="row")
    for (name,), days in former.group_by("zone"):
        lane = pl.struct("trunk_group", day=_on_clock(pl.col("start"), str(name)).dt.date())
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
    """Needs `local_start` and `is_duplicate`. Adds the rest of the store's outcome columns."""
    is_originating = pl.col("direction") == "originating"
    calls = _with_placement(calls, network).with_columns(
        traffic=pl.when("is_local")
        .then(pl.lit("local"))
        .when(is_originating & (pl.col("called_place") == AreaCode.TOLL_FREE))
        .then(pl.lit("8yy"))
        .otherwise(pl.lit("toll")),
        reason=pl.coalesce(
            "problem",
            pl.when(pl.col("time_zone").is_null()).then(pl.format("there is no trunk group {}", "trunk_group")),
            pl.when(pl.col("account").is_null() & (pl.col("cic") != "") & pl.col("reason").str.contains("CIC"))
            .then(pl.format("{} ({})", "reason", "cic"))
            .otherwise("reason"),
        ),
    )
    calls = calls.with_columns(detail=_detail(), is_query=(pl.col("traffic") == "8yy") & (pl.col("query") != "none"))
    is_empty = (pl.col("ms") == 0) & ~pl.col("is_query")
    is_free_local = pl.col("is_local") & (is_originating | ~pl.col("bills_local"))
    return calls.with_columns(
        outcome=pl.when("is_duplicate")
        .then(pl.lit("duplicate"))
        .when(pl.col("reason").is_not_null())
        .then(pl.lit("held"))
        .when(is_empty | is_free_local)
        .then(pl.lit("not_billable"))
        .otherwise(pl.lit("accepted"))
    )


def with_write_offs(calls: pl.DataFrame, rows: pl.Series) -> pl.DataFrame:
    """A call that was written off stays so, even once it could be placed."""
    is_written_off = pl.col("row").is_in(rows.implode())
    return calls.with_columns(
        outcome=pl.when(is_written_off).then(pl.lit("not_billable")).otherwise("outcome"),
        reason=pl.when(is_written_off).then(pl.lit(WRITTEN_OFF)).otherwise("reason"),
    )


def _with_placement(calls: pl.DataFrame, network: Network) -> pl.DataFrame:
    calls = calls.with_columns(day=pl.col("local_start").dt.date())
    lanes = calls.select("trunk_group", "day").unique().drop_nulls()
    lanes = lanes.filter(pl.col("trunk_group").is_in(pl.Series(list(network.trunk_groups), dtype=pl.String).implode()))
    rows = [
        (code, day, cic, *placement)
        for code, day in lanes.iter_rows()
        for cic, placement in network.placements(code, day).items()
    ]
    table = pl.DataFrame(rows, PLACEMENT_SCHEMA, orient="row").with_row_index("entry")
    is_default = pl.col("cic") == ANY_CIC

    def entries(among: pl.Expr, on: list[str]) -> pl.Series:
        found = calls.select(on).join(table.filter(among).select(*on, "entry"), on, "left", maintain_order="left")
        return found["entry"]

    entry = entries(is_default, ["trunk_group", "day"])
    if not table.filter(~is_default).is_empty():
        entry = entries(~is_default, ["trunk_group", "day", "cic"]).fill_null(entry)
    return calls.with_columns(table[column].gather(entry) for column in list(PLACEMENT_SCHEMA)[3:])


def _detail() -> pl.Expr:
    """The carrier's own end falls back on the tariff's state. A toll-free number is nowhere."""
    is_originating = pl.col("direction") == "originating"
    dialled = pl.when(pl.col("called_place") != AreaCode.TOLL_FREE).then("called_place")
    calling = pl.coalesce("calling_place", pl.when(is_originating).then("state"))
    called = pl.coalesce(dialled, pl.when(~is_originating).then("state"))
    return (
        pl.when(pl.col("traffic") != "toll")
        .then(pl.lit("undetermined"))
        .when((calling == AreaCode.FOREIGN) | (called == AreaCode.FOREIGN) | (calling != called))
        .then(pl.lit("interstate"))
        .when(calling == called)
        .then(pl.lit("intrastate"))
        .otherwise(pl.lit("undetermined"))
    )
