"""Giving up on held calls. They stay in the store and in their file's counts, as not billable."""

from collections.abc import Collection

import polars as pl

from billing.usage.calls import batches
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import Batch, HeldCalls
from common.db.locks import exclusively
from common.permissions import Actor, require


def write_off(held_for: str, *, files: Collection[int], note: str, by: Actor) -> int:
    """Write off the calls in these files that are still held for one reason, and return how many there were."""
    require(by, "usage.write_off_calls", "write off held calls")
    with exclusively(STORE_LOCK):
        place_stale_files(by=by)
        groups = list(HeldCalls.objects.filter(reason=held_for, file__in=files).select_related("file"))
        for group in groups:
            rows = _rows_of(group)
            why = f"{len(rows):,} held because {held_for}. {note}"
            batches.place_file(group.file, cause=Batch.Cause.WRITE_OFF, by=by, note=why, writing_off=rows)
        return sum(group.calls for group in groups)


def _rows_of(group: HeldCalls) -> pl.Series:
    """Return the row numbers of a group of held calls."""
    if group.cause == HeldCalls.Cause.UNLISTED:
        listed_reasons = list(group.file.held_calls.values_list("reason", flat=True))
        is_in_group = ~pl.col("reason").is_in(listed_reasons)
    else:
        is_in_group = pl.col("reason") == group.reason
    return batches.rows_where(group.file, (pl.col("outcome") == "held") & is_in_group)
