"""Deciding what becomes of a file's calls, and recording how that changes the daily totals.

Every function here runs under the store's lock.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

import polars as pl
from django.db.models import Q, QuerySet

from meetpoint.billing.accounts.models import TrunkGroup
from meetpoint.billing.usage.calls import duplicates, placing, store, totals
from meetpoint.billing.usage.calls.duplicates import NO_ROWS
from meetpoint.billing.usage.models import MEASURES, OUTCOMES, PURGED_DAY, Batch, DailyTotal, HeldCalls, UsageFile
from meetpoint.billing.usage.placement import Network, setup_digest
from meetpoint.common.bulk import insert_rows
from meetpoint.common.calendars import DAY
from meetpoint.common.overlapping import in_order
from meetpoint.common.permissions import Actor
from meetpoint.common.storage import sync_folder

LONG_CALL_MS = 12 * 3_600_000
MOST_REASONS = 200
OTHER_REASONS = "other reasons"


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
        return placing.with_local_start(store.read_calls(file, part, sorted(stored)), network).select(columns)

    parts = [partial(read, part) for part in range(file.parts)]
    earlier = [
        [partial(store.read_part, other, part) for part in range(other.file.parts)]
        for other in store.standing_batches(neighbours(file).filter(pk__lt=file.pk, purged_on=None))
    ]
    repeated = pl.concat([duplicates.duplicate_rows(parts, earlier), unchecked.duplicates]).unique().sort()

    def place(part: int) -> pl.DataFrame:
        calls = read(part, placing.COLUMNS)
        here = repeated[repeated.search_sorted(calls["row"][0]) :].head(calls.height).implode()
        calls = placing.with_outcome(calls.with_columns(is_duplicate=pl.col("row").is_in(here)), network)
        if unchecked.held is not None:
            calls = placing.with_holds(calls, unchecked.held, PURGED_DAY)
        if len(written_off):
            calls = placing.with_write_offs(calls, written_off)
        store.write_outcomes(calls, store.outcomes_path(batch, part))
        return calls

    tally = Tally()
    with store.flushing() as flush:
        for part, calls in enumerate(in_order(place, range(file.parts))):
            flush(store.outcomes_path(batch, part))
            tally.add(calls)
            progress((part + 1) / file.parts)
    sync_folder(store.folder_of(file))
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
    if not (purged := list(purged_before(file))):
        return Unchecked()
    if file.batches.exists():
        held = rows_where(file, pl.col("reason") == PURGED_DAY)
        return Unchecked(rows_where(file, pl.col("outcome") == "duplicate"), pl.col("row").is_in(held.implode()))
    group, day = pl.col("trunk_group").cast(pl.String), pl.col("day").cast(pl.String)
    covered = [group.is_in(old.trunk_groups) & day.is_in(old.days) for old in purged if old.days]
    return Unchecked(held=pl.any_horizontal(covered) if covered else None)


def purged_before(file: UsageFile) -> QuerySet[UsageFile]:
    return neighbours(file).filter(pk__lt=file.pk, purged_on__isnull=False)


def written_off_rows(file: UsageFile) -> pl.Series:
    return rows_where(file, pl.col("reason") == placing.WRITTEN_OFF) if file.written_off else NO_ROWS


def rows_where(file: UsageFile, condition: pl.Expr) -> pl.Series:
    """The numbers of the rows whose `outcome` and `reason` meet the condition now."""
    [batch] = store.standing_batches(UsageFile.objects.filter(pk=file.pk))
    parts = store.read_parts(batch, ("row", "outcome", "reason"))
    return pl.concat([NO_ROWS, *(calls.filter(condition)["row"] for calls in parts)])


def neighbours(file: UsageFile) -> QuerySet[UsageFile]:
    """The files that could hold the same calls. The margin allows for time zones."""
    if file.first_day and file.last_day:
        near = Q(first_day__lte=file.last_day + 2 * DAY, last_day__gte=file.first_day - 2 * DAY)
    else:
        near = Q(first_day=None)
    return UsageFile.objects.filter(near, is_withdrawn=False).exclude(pk=file.pk)


def posted_totals(rows: QuerySet[DailyTotal]) -> pl.DataFrame:
    values = rows.values_list("account", "trunk_group__code", "day", "direction", "traffic", *MEASURES)
    return totals.net([pl.DataFrame(list(values), totals.SCHEMA, orient="row")])


def post_totals(batch: Batch, wanted: pl.DataFrame) -> None:
    """Add the rows that bring the file's totals to what is wanted."""
    posted = posted_totals(DailyTotal.objects.filter(batch__file=batch.file))
    ids = dict(TrunkGroup.objects.values_list("code", "pk"))
    changes = totals.net([wanted, totals.negated(posted)]).sort(totals.KEY)
    changes = changes.with_columns(
        pl.col("trunk_group").replace_strict(ids, return_dtype=pl.Int64), pl.col("day").cast(pl.String), batch=batch.pk
    )
    insert_rows(DailyTotal, changes.columns, changes.iter_rows())


class Tally:
    """What the database keeps about a file, gathered part by part."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.long_calls = 0
        self.trunk_groups: set[str] = set()
        self.days: set[date] = set()
        self.totals: list[pl.DataFrame] = []
        self.held: list[pl.DataFrame] = []

    def add(self, calls: pl.DataFrame) -> None:
        self.outcomes.update(dict(calls["outcome"].value_counts().iter_rows()))
        self.long_calls += int(((calls["ms"] > LONG_CALL_MS) & (calls["outcome"] == "accepted")).sum())
        readable = calls.select("trunk_group", "day", "problem").filter(pl.col("problem").is_null())
        self.trunk_groups.update(readable["trunk_group"].unique())
        self.days.update(readable["day"].unique())
        self.totals.append(totals.daily_totals(calls))
        held = calls.select("outcome", "reason", "ms", "row").filter(outcome="held")
        self.held.append(
            _by_reason(held.select(pl.col("reason").cast(pl.String), calls=1, milliseconds="ms", first_row="row"))
        )

    def record(self, file: UsageFile) -> None:
        for outcome in OUTCOMES:
            setattr(file, outcome, self.outcomes[outcome])
        file.read, file.long_calls = self.outcomes.total(), self.long_calls
        file.trunk_groups, file.days = sorted(self.trunk_groups), [day.isoformat() for day in sorted(self.days)]
        file.held_calls.all().delete()
        if file.held:
            reasons = _by_reason(pl.concat(self.held)).sort("calls", descending=True)
            is_listed = pl.int_range(pl.len()) < MOST_REASONS
            reasons = reasons.with_columns(reason=pl.when(is_listed).then("reason").otherwise(pl.lit(OTHER_REASONS)))
            HeldCalls.objects.bulk_create(HeldCalls(file=file, **row) for row in _by_reason(reasons).to_dicts())


def _by_reason(held: pl.DataFrame) -> pl.DataFrame:
    return held.group_by("reason").agg(pl.col("calls", "milliseconds").cast(pl.Int64).sum(), pl.col("first_row").min())
