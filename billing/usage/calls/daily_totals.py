"""Keeping the database's daily totals in step with a file's calls."""

import polars as pl
from django.db.models import QuerySet

from billing.accounts.models import TrunkGroup
from billing.usage.calls import totals
from billing.usage.models import MEASURES, Batch, DailyTotal
from billing.usage.volumes import record_volumes
from common.db.bulk_inserts import insert_rows


def posted_totals(rows: QuerySet[DailyTotal]) -> pl.DataFrame:
    """Return the database's rows added up, in the shape of `totals.SCHEMA`."""
    values = rows.values_list("account", "trunk_group__code", "day", "direction", "traffic", *MEASURES)
    return totals.net([pl.DataFrame(list(values), totals.SCHEMA, orient="row")])


def post_totals(batch: Batch, wanted: pl.DataFrame) -> None:
    """Add the rows that bring the file's totals to what is wanted.

    A stored total never changes, so the batch gets the difference from what earlier batches posted.
    """
    posted = posted_totals(DailyTotal.objects.filter(batch__file=batch.file))
    trunk_group_ids = dict(TrunkGroup.objects.values_list("code", "pk"))
    changes = totals.net([wanted, totals.negated(posted)]).sort(totals.KEY)
    rows = changes.with_columns(
        pl.col("trunk_group").replace_strict(trunk_group_ids, return_dtype=pl.Int64),
        pl.col("day").cast(pl.String),
        batch=batch.pk,
    )
    insert_rows(DailyTotal, rows.columns, rows.iter_rows())
    record_volumes(batch)
