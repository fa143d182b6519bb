"""Deciding what becomes of a file's calls, and recording how that changes the daily totals.

Every function here runs under the store's lock.
"""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import polars as pl

from billing.usage.calls import attribution, joins, repeats, store, totals
from billing.usage.calls.daily_totals import post_totals
from billing.usage.calls.disk_writes import flushing
from billing.usage.calls.duplicates import NO_ROWS
from billing.usage.calls.tally import Tally
from billing.usage.models import FUTURE_DAY, PURGED_DAY, Batch, HeldCalls, UsageFile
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
    """Work out every call's outcome afresh, and record the result as a new batch, with the file's totals and counts.

    The outcomes follow from the present set-up and the files imported before this one. `writing_off` has the numbers
    of rows to write off, besides those that are written off already.
    """
    file.setup_digest = setup_digest()
    placing = Placing(file, written_off=pl.concat([written_off_rows(file), writing_off]))
    batch = Batch.objects.create(file=file, cause=cause, note=note, made_by=by)

    def place_part(part: int) -> pl.DataFrame:
        calls = placing.calls(part)
        store.write_outcomes(calls, store.outcomes_path(batch, part))
        return calls

    tally = Tally()
    with flushing() as flusher:
        for part, calls in enumerate(in_order(place_part, range(file.parts))):
            flusher.start(file, store.outcomes_path(batch, part))
            tally.add(calls)
            progress((part + 1) / file.parts)
    sync_folder(file.path)

    post_totals(batch, totals.net(tally.totals))
    tally.record(file, diagnoses=placing.network.diagnoses)
    file.written_off = len(placing.written_off)
    file.placement_digest = placing.network.digest(file.trunk_groups, sorted(tally.days))
    file.save()


class Placing:
    """Works out what becomes of each of a file's calls, and records nothing.

    It loads what it needs from the database when it is made, so that `calls` can run in other threads.
    """

    def __init__(self, file: UsageFile, *, written_off: pl.Series) -> None:
        self.file = file
        self.network = network_of(file)
        self.written_off = written_off
        self._holds: dict[str, pl.Expr] = {}  # Which calls to hold besides, by the reason.
        unchecked = _beside_purged_files(file)
        if unchecked.held is not None:
            self._hold(unchecked.held, PURGED_DAY, HeldCalls.Cause.PURGED_DAY)
        if file.believed_through and file.last_day and file.last_day >= file.believed_through:
            self._hold(pl.col("day") > file.believed_through, FUTURE_DAY, HeldCalls.Cause.FUTURE_DAY)
        found = repeats.find(file, self.network)
        self._duplicate_rows = pl.concat([found.duplicates, unchecked.duplicates]).unique().sort()
        self._shares = found.shares

    def _hold(self, condition: pl.Expr, reason: str, cause: HeldCalls.Cause) -> None:
        self._holds[reason] = condition
        self.file.reason_causes[reason] = cause

    def calls(self, part: int) -> pl.DataFrame:
        """Return one part's calls with their outcomes."""
        as_read = repeats.read_with_local_start(self.file, self.network, part, attribution.COLUMNS)
        calls = _with_is_duplicate(as_read, self._duplicate_rows)
        calls = attribution.with_outcome(joins.with_shares(calls, self._shares), self.network)
        calls = calls.with_columns(as_read["recorded_ms"])  # The store tells by this whether placing changed `ms`.
        for reason, condition in self._holds.items():
            calls = attribution.with_holds(calls, condition, reason)
        if len(self.written_off):
            calls = attribution.with_write_offs(calls, self.written_off)
        return calls


def network_of(file: UsageFile) -> Network:
    """Return the set-up over a file's days."""
    # A file with no readable date gets a span that runs backward, and so takes in no billed period.
    return Network(first_day=file.first_day or date.max - DAY, last_day=file.last_day or date.min + DAY)


def _with_is_duplicate(calls: pl.DataFrame, sorted_duplicate_rows: pl.Series) -> pl.DataFrame:
    """Add `is_duplicate` to one part, looking only at the stretch of duplicates that could fall within it."""
    first = sorted_duplicate_rows.search_sorted(calls["row"][0])
    candidates = sorted_duplicate_rows[first:].head(calls.height)
    return calls.with_columns(is_duplicate=pl.col("row").is_in(candidates.implode()))


class Unchecked(NamedTuple):
    """What stands in for the duplicate check against purged files, whose calls were deleted as too old."""

    duplicates: pl.Series = NO_ROWS  # The rows that are already known to be duplicates.
    held: pl.Expr | None = None  # Which calls to hold, because they may be.


def _beside_purged_files(file: UsageFile) -> Unchecked:
    """Return what to assume about the calls that an earlier, purged file may have had too.

    A new file's calls are held if they fall on a purged file's trunk groups and days. After that, each call keeps
    its verdict.
    """
    purged_files = list(file.earlier_neighbours().exclude(purged_on=None))
    if not purged_files:
        return Unchecked()
    if file.batches.exists():
        return _earlier_verdicts(file)
    trunk_group = pl.col("trunk_group").cast(pl.String)
    day = pl.col("day").cast(pl.String)
    overlaps = [trunk_group.is_in(old.trunk_groups) & day.is_in(old.days) for old in purged_files if old.days]
    if not overlaps:
        return Unchecked()
    return Unchecked(held=pl.any_horizontal(overlaps))


def _earlier_verdicts(file: UsageFile) -> Unchecked:
    """Return the rows that the file's last batch found to be duplicates, or held for a purged day."""
    reasons = [reason for reason, cause in file.reason_causes.items() if cause == HeldCalls.Cause.PURGED_DAY]
    held_rows = rows_where(file, pl.col("reason").is_in(reasons))
    duplicate_rows = rows_where(file, pl.col("outcome") == "duplicate")
    return Unchecked(duplicates=duplicate_rows, held=pl.col("row").is_in(held_rows.implode()))


def written_off_rows(file: UsageFile) -> pl.Series:
    """Return the numbers of the file's rows that are written off."""
    if not file.written_off:
        return NO_ROWS
    return rows_where(file, attribution.IS_WRITTEN_OFF)


def rows_where(file: UsageFile, condition: pl.Expr) -> pl.Series:
    """Return the numbers of the rows whose `outcome` and `reason` meet the condition now."""
    [batch] = store.standing_batches(UsageFile.objects.filter(pk=file.pk))
    parts = store.read_parts(batch, ("row", "outcome", "reason"))
    rows_by_part = [calls.filter(condition)["row"] for calls in parts]
    return pl.concat([NO_ROWS, *rows_by_part])
