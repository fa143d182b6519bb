"""Reading a stored original again, under its source profile as that stands now."""

from operator import attrgetter

import polars as pl

from billing.usage.calls import batches, store
from billing.usage.calls.disk_writes import flushing
from billing.usage.calls.staged_files import keep_original, read_in, staged
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.calls.withdrawals import place_again, take_out
from billing.usage.models import Batch, UsageFile
from billing.usage.readers.words import spelled_out
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require

BILLED_BY = (
    *("row", "call_id", "start", "is_utc", "ms", "direction", "trunk_group", "cic", "query"),
    *("calling", "called", "charge_number", "jip"),
)


def read_again(file: UsageFile, *, by: Actor) -> UsageFile:
    """Replace a file with a new reading. Files that may share calls with it go too, so that those still match."""
    require(by, "usage.withdraw_usagefile", "read a call file again")
    with staged() as files:
        readings: dict[UsageFile, UsageFile] = {}
        waiting = [file]
        while waiting:
            if (old := waiting.pop()) not in readings:
                readings[old] = new = _new_reading(old, files, by)
                if (sharing := _sharing_calls(old)) and _alters_calls(old, new):
                    waiting += (other for other in sharing if other.layout_as_read != new.layout_as_read)
        _replace(readings, by)
    return readings[file]


def free_unmapped_calls(file: UsageFile, *, by: Actor) -> UsageFile | None:
    """Read a file again, if that frees rows that wait for a rule or a trunk group, and changes no other call."""
    with staged() as files:
        again = _new_reading(file, files, by)
        if again.unmapped >= file.unmapped or _alters_calls(file, again):
            return None
        _replace({file: again}, by)
        return again


def _new_reading(file: UsageFile, files: list[UsageFile], by: Actor) -> UsageFile:
    for each in (file, *file.neighbours()):
        each.check_is_kept()
    files.append(again := UsageFile(name=file.name, layout=file.layout, imported_by=by, first_reading=file.turn))
    with store.open_original(file) as original:
        keep_original(again, original)
    if store.original_digest(again) != file.sha256:
        raise store.DamagedStore(f"{file}: the stored original has been altered")
    with flushing() as flusher:
        read_in(again, flusher)
    return again


def _sharing_calls(file: UsageFile) -> list[UsageFile]:
    earlier = file.earlier_neighbours().filter(layout=file.layout) if file.duplicate else []
    return [*earlier, *file.later_neighbours().filter(layout=file.layout, duplicate__gt=0)]


def _alters_calls(old: UsageFile, new: UsageFile) -> bool:
    return not _readable_calls(old).is_in(_readable_calls(new).implode()).all()


def _readable_calls(file: UsageFile) -> pl.Series:
    parts = (store.read_calls(file, part, (*BILLED_BY, "problem")) for part in range(file.parts))
    hashes = (spelled_out(calls.filter(pl.col("problem").is_null())).hash_rows() for calls in parts)
    return pl.concat([pl.Series(dtype=pl.UInt64), *hashes])


def _replace(readings: dict[UsageFile, UsageFile], by: Actor) -> None:
    """Each new reading takes its file's turn and its write-offs."""
    with exclusively(STORE_LOCK):
        written_off = {}
        for old, new in readings.items():
            old.refresh_from_db()
            if old.is_withdrawn:
                raise Refusal(f"{old} is withdrawn.")
            rows = batches.written_off_rows(old)
            take_out(old, reason=f"Read again with source {new.layout} as it stands now", by=by)
            written_off[new.folder] = rows
        place_stale_files()
        for new in sorted(readings.values(), key=attrgetter("turn")):
            new.save()
            batches.place_file(new, cause=Batch.Cause.IMPORT, by=by, writing_off=written_off[new.folder])
        later = {other for file in (*readings, *readings.values()) for other in file.later_neighbours()}
        for file in sorted(later.difference(readings.values()), key=attrgetter("turn")):
            place_again(file, by=by)
