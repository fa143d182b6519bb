"""Setting a file's rows beside each other and beside those of earlier files, so that each call counts once.

`duplicates.py` finds the rows that say again what another has said, and `joins.py` those that tell more of one call.
This module decides which files each of them looks at, and by which clock.
"""

from collections.abc import Sequence
from functools import partial

import polars as pl

from billing.usage.calls import attribution, duplicates, joins, store
from billing.usage.calls.duplicates import Part
from billing.usage.layouts import STANDARD
from billing.usage.models import Batch, UsageFile
from billing.usage.placement import Network

# A start as the switch's own clock showed it, before its zone was told from a Unix time.
AS_WRITTEN = pl.col("start") + pl.duration(milliseconds="clock_offset_ms", time_unit="ms")


def find(file: UsageFile, network: Network) -> joins.Found:
    """Return the file's duplicates, and each row's share of a call that has several rows."""
    own = [partial(read_with_local_start, file, network, part) for part in range(file.parts)]
    earlier = store.standing_batches(file.earlier_neighbours().filter(purged_on=None))
    # Between two files that link their rows, one id and one start do not make a duplicate. Joining decides.
    linked = [batch for batch in earlier if file.links_rows and batch.file.links_rows]
    earlier_files = [_not_joinable(batch) if batch in linked else _parts_of(batch) for batch in earlier]
    comparison = duplicates.compare(own, earlier_files, tell_siblings=not file.has_first_reading_rules)
    duplicate_rows = pl.concat([comparison.duplicates, _duplicates_across_an_upgrade(file, earlier)])
    if not (file.links_rows or comparison.has_siblings):
        return joins.Found(duplicates=duplicate_rows)
    linked_parts = [part for batch in linked for part in _parts_of(batch)]
    return joins.join(own, linked_parts, duplicate_rows=duplicate_rows, by_id_alone=file.links_rows)


def read_with_local_start(file: UsageFile, network: Network, part: int, columns: Sequence[str]) -> pl.DataFrame:
    """Return these columns of one part as it was read, with local times worked out under the present set-up."""
    needed = {"start", "is_utc", "trunk_group", *columns}
    stored = sorted(needed.difference(store.OUTCOME_COLUMNS))
    calls = store.read_calls(file, part, stored)
    return attribution.with_local_start(calls, network).select(columns)


def _parts_of(batch: Batch) -> list[Part]:
    return [partial(store.read_part, batch, part) for part in range(batch.file.parts)]


def _not_joinable(batch: Batch) -> list[Part]:
    """Return a file's parts with only the rows that joining passes over: those with no id, and the unreadable."""

    def read(part: Part, columns: Sequence[str]) -> pl.DataFrame:
        calls = part(sorted({"call_id", "problem", *columns}))
        return calls.filter(~joins.IS_JOINABLE).select(columns)

    return [partial(read, part) for part in _parts_of(batch)]


def _duplicates_across_an_upgrade(file: UsageFile, earlier: list[Batch]) -> pl.Series:
    """Return the rows that repeat a call in a switch's file that other readers read.

    The first readers took every such clock as local, so two readings of one call agree only in its start as written.
    """
    others = [batch.file for batch in earlier if batch.file.readers != file.readers]
    others = [other for other in others if other.layout != STANDARD.code]
    if not others or file.layout == STANDARD.code:
        return duplicates.NO_ROWS
    earlier_files = [_as_written(other) for other in others]
    comparison = duplicates.compare(_as_written(file), earlier_files, tell_siblings=not file.has_first_reading_rules)
    return comparison.duplicates


def _as_written(file: UsageFile) -> list[Part]:
    """Return a file's parts with each start as it was written, in place of its local one."""

    def read(part: int, columns: Sequence[str]) -> pl.DataFrame:
        stored = sorted({"start", "clock_offset_ms", *columns}.difference(store.OUTCOME_COLUMNS))
        calls = store.read_calls(file, part, stored)
        return calls.with_columns(local_start=AS_WRITTEN, is_repeated_hour=False).select(columns)

    return [partial(read, part) for part in range(file.parts)]
