"""Adding accepted calls up by day, in memory. `daily_totals.py` takes the result to the database."""

from collections.abc import Iterable

import polars as pl

from billing.usage.models import MEASURES

KEY = ("account", "trunk_group", "day", "direction", "traffic")
# What `daily_totals` needs to know of a call.
COLUMNS = (
    "outcome",
    "account",
    "trunk_group",
    "local_start",
    "direction",
    "traffic",
    "detail",
    "ms",
    "is_query",
    "query",
    "is_to_service_code",
)
SCHEMA = {
    "account": pl.Int64,
    "trunk_group": pl.String,
    "day": pl.Date,
    "direction": pl.String,
    "traffic": pl.String,
    **dict.fromkeys(MEASURES, pl.Int64),
}


def daily_totals(calls: pl.DataFrame) -> pl.DataFrame:
    """Return the accepted calls added up, with one row for each KEY. `DailyTotal` explains the measures."""
    accepted = calls.lazy().filter(outcome="accepted")
    measures = accepted.select(
        "account",
        "trunk_group",
        "direction",
        "traffic",
        day=pl.col("local_start").dt.date(),
        calls=pl.lit(1, pl.Int64),
        interstate_ms=_ms_if("interstate"),
        intrastate_ms=_ms_if("intrastate"),
        undetermined_ms=_ms_if("undetermined"),
        queries="is_query",
        vertical_queries=_is_query_of("pots", "handling", "pots+handling"),
        pots_queries=_is_query_of("pots", "pots+handling"),
        handling_queries=_is_query_of("handling", "pots+handling"),
        service_code_ms=_ms_if("undetermined") * _is_toll_to_a_service_code(),
    )
    summed = measures.group_by(KEY).agg(pl.col(MEASURES).sum())
    return summed.select(pl.col(name).cast(kind) for name, kind in SCHEMA.items()).collect()


def _ms_if(detail: str) -> pl.Expr:
    """Return a call's milliseconds if its numbers show this jurisdiction, and otherwise 0."""
    return pl.col("ms") * (pl.col("detail") == detail)


def _is_toll_to_a_service_code() -> pl.Expr:
    return pl.col("is_to_service_code") & (pl.col("direction") == "originating") & (pl.col("traffic") == "toll")


def _is_query_of(*kinds: str) -> pl.Expr:
    return pl.col("is_query") & pl.col("query").is_in(kinds)


def net(totals: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Return the totals added together, with one row for each KEY, leaving out those that come to nothing."""
    all_rows = pl.concat([pl.DataFrame(schema=SCHEMA), *totals])
    summed = all_rows.group_by(KEY).agg(pl.col(MEASURES).sum())
    return summed.filter(pl.any_horizontal(pl.col(MEASURES) != 0))


def negated(totals: pl.DataFrame) -> pl.DataFrame:
    return totals.with_columns(-pl.col(MEASURES))
