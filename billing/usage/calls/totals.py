"""Adding accepted calls up by day."""

from collections.abc import Iterable

import polars as pl

from billing.usage.models import MEASURES

KEY = ("account", "trunk_group", "day", "direction", "traffic")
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
)
SCHEMA = {
    **dict(zip(KEY, (pl.Int64, pl.String, pl.Date, pl.String, pl.String), strict=True)),
    **dict.fromkeys(MEASURES, pl.Int64),
}


def daily_totals(calls: pl.DataFrame) -> pl.DataFrame:
    def queries(*words: str) -> pl.Expr:
        return pl.col("is_query") & pl.col("query").is_in(words)

    measures = (
        calls.lazy()
        .filter(outcome="accepted")
        .select(
            *(column for column in KEY if column != "day"),
            day=pl.col("local_start").dt.date(),
            calls=pl.lit(1, pl.Int64),
            **{
                f"{detail}_ms": pl.col("ms") * (pl.col("detail") == detail)
                for detail in ("interstate", "intrastate", "undetermined")
            },
            queries="is_query",
            vertical_queries=queries("pots", "handling", "pots+handling"),
            pots_queries=queries("pots", "pots+handling"),
            handling_queries=queries("handling", "pots+handling"),
        )
    )
    summed = measures.group_by(KEY).agg(pl.col(MEASURES).sum())
    return summed.select(pl.col(name).cast(kind) for name, kind in SCHEMA.items()).collect()


def net(totals: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One row a key, leaving out those that cancel."""
    summed = pl.concat([pl.DataFrame(schema=SCHEMA), *totals]).group_by(KEY).agg(pl.col(MEASURES).sum())
    return summed.filter(pl.any_horizontal(pl.col(MEASURES) != 0))


def negated(totals: pl.DataFrame) -> pl.DataFrame:
    return totals.with_columns(-pl.col(MEASURES))
