"""Deciding what becomes of a file's calls, and recording how that changes the daily totals.

Every function here runs under the store's lock.
"""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import polars as pl

from billing.usage.calls import attribution, duplicates, store, totals
from billing.usage.calls.daily_totals import post_totals
from billing.usage.calls.disk_writes import flushing
from billing.usage.calls.duplicates import NO_ROWS
from billing.usage.calls.tally import Tally
from billing.usage.models import PURGED_DAY, Batch, UsageFile
from billing.usage.placement import Network, setup_digest
from common.calendars import DAY
from common.files.storage import sync_folder
from common.jobs.lookahead import in_order
from common.permissions import Actor


def place_file(
    file: UsageFile,
    *,
    cause: Batch.Cause,
    by: Actor = None,
    note: str = "",
    writing_off: pl.Series = NO_ROWS,
    progress: Callable[[float], None] = lambda _: None,
) -> None:
    """Work out every call's outcome afresh, from the present set-up and the files imported before this one."""
    file.setup_digest = setup_digest()
    network = Network(file.first_day or date.max - DAY, file.last_day or date.min + DAY)
    written_off = pl.concat([written_off_rows(file), writing_off])
    unchecked = _beside_purged_files(file)
    batch = Batch.objects.create(file=file, cause=cause, note=note, made_by=by)

    def read(part: int, columns: Sequence[str]) -> pl.DataFrame:
        stored = {"start", "is_utc", "trunk_group", *columns}.difference(store.OUTCOME_COLUMNS)
        return attribution.with_local_start(store.read_calls(file, part, sorted(stored)), network).select(columns)

    parts = [partial(read, part) for part in range(file.parts)]
    earlier = [
        [partial(store.read_part, other, part) for part in range(other.file.parts)]
        for other in store.standing_batches(file.earlier_neighbours().filter(purged_on=None))
    ]
    repeated = pl.concat([duplicates.duplicate_rows(parts, earlier), unchecked.duplicates]).unique().sort()

    def place(part: int) -> pl.DataFrame:
        calls = read(part, attribution.COLUMNS)
        here = repeated[repeated.search_sorted(calls["row"][0]) :].head(calls.height).implode()
        calls = attribution.with_outcome(calls.with_columns(is_duplicate=pl.col("row").is_in(here)), network)
        if unchecked.held is not None:
            calls = attribution.with_holds(calls, unchecked.held, PURGED_DAY)
        if len(written_off):
            calls = attribution.with_write_offs(calls, written_off)
        store.write_outcomes(calls, store.outcomes_path(batch, part))
        return calls

    tally = Tally()
    with flushing() as flusher:
        for part, calls in enumerate(in_order(place, range(file.parts))):
            flusher.start(file, store.outcomes_path(batch, part))
            tally.add(calls)
            progress((part + 1) / file.parts)
    sync_folder(file.path)
    post_totals(batch, totals.net(tally.totals))
    tally.record(file)
    file.written_off = len(written_off)
    file.placement_digest = network.digest(file.trunk_groups, sorted(tally.days))
    file.save()


class Unchecked(NamedTuple):
    """What stands in for the duplicate check against files whose calls are gone."""

    duplicates: pl.Series = NO_ROWS
    held: pl.Expr | None = None


def _beside_purged_files(file: UsageFile) -> Unchecked:
    """A new file's calls are held if a purged file may have had them. After that, each call keeps its verdict."""
    if not (purged := list(file.earlier_neighbours().exclude(purged_on=None))):
        return Unchecked()
    if file.batches.exists():
        held = rows_where(file, pl.col("reason") == PURGED_DAY)
        return Unchecked(rows_where(file, pl.col("outcome") == "duplicate"), pl.col("row").is_in(held.implode()))
    group, day = pl.col("trunk_group").cast(pl.String), pl.col("day").cast(pl.String)
    covered = [group.is_in(old.trunk_groups) & day.is_in(old.days) for old in purged if old.days]
    return Unchecked(held=pl.any_horizontal(covered) if covered else None)


def written_off_rows(file: UsageFile) -> pl.Series:
    return rows_where(file, pl.col("reason") == attribution.WRITTEN_OFF) if file.written_off else NO_ROWS


def rows_where(file: UsageFile, condition: pl.Expr) -> pl.Series:
    """The numbers of the rows whose `outcome` and `reason` meet the condition now."""
    [batch] = store.standing_batches(UsageFile.objects.filter(pk=file.pk))
    parts = store.read_parts(batch, ("row", "outcome", "reason"))
    return pl.concat([NO_ROWS, *(calls.filter(condition)["row"] for calls in parts)])
