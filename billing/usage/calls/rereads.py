"""Reading a stored original again, under its source profile as that stands now."""

from operator import attrgetter

import polars as pl

from billing.usage.calls import batches, repeats, store
from billing.usage.calls.disk_writes import flushing
from billing.usage.calls.staged_files import keep_original, read_in, staged
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.calls.withdrawals import SHARES_CALLS, place_again, take_out
from billing.usage.models import Batch, UsageFile
from billing.usage.readers.words import spelled_out
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require

# Two readings of a call are the same if they agree in these columns.
BILLED_BY = (
    *("row", "call_id", "local_start", "ms", "direction", "trunk_group", "cic", "query"),
    *("calling", "called", "charge_number", "jip"),
)


def read_again(file: UsageFile, *, by: Actor) -> UsageFile:
    """Replace a file with a new reading, and return that.

    If the new reading changes any call, the files that may share calls with it are read again too, so that their
    copies still match.
    """
    require(by, "usage.withdraw_usagefile", "read a call file again")
    with staged() as staged_files:
        readings: dict[UsageFile, UsageFile] = {}
        waiting = [file]
        while waiting:
            old = waiting.pop()
            if old in readings:
                continue
            new = new_reading(old, staged_files, by=by)
            readings[old] = new
            sharing = _files_sharing_calls(old)
            if sharing and (old.reading == UsageFile.Reading.DIFFERS or _alters_calls(old=old, new=new)):
                waiting += [other for other in sharing if not _is_read_alike(other, new)]
        _replace(readings, by=by)
    return readings[file]


def free_unmapped_calls(file: UsageFile, *, by: Actor) -> UsageFile | None:
    """Read a file again, if that frees rows that wait for a rule or a trunk group, and changes no other call.

    Return the new reading, or None if the file stays as it is.
    """
    if file.reading != UsageFile.Reading.SAME:  # Corrected readers change a file's calls only at a manager's word.
        return None
    with staged() as staged_files:
        new = new_reading(file, staged_files, by=by)
        frees_rows = new.unmapped < file.unmapped
        if not frees_rows or _alters_calls(old=file, new=new):
            return None
        _replace({file: new}, by=by)
        return new


def new_reading(file: UsageFile, staged_files: list[UsageFile], *, by: Actor) -> UsageFile:
    """Stage a copy of the file's original, read it, and return it unsaved."""
    for nearby_file in (file, *file.neighbours()):
        nearby_file.check_is_kept()
    new = UsageFile(name=file.name, layout=file.layout, imported_by=by, first_reading=file.turn)
    staged_files.append(new)
    with store.open_original(file) as original:
        keep_original(new, original)
    if store.original_digest(new) != file.sha256:
        raise store.DamagedStore(f"{file}: the stored original has been altered")
    with flushing() as flusher:
        read_in(new, flusher)
    return new


def _files_sharing_calls(file: UsageFile) -> list[UsageFile]:
    """Return the files of the same source that this one may have duplicates of, or that may have duplicates of it."""
    earlier = file.earlier_neighbours().filter(layout=file.layout) if file.duplicate or file.joined else []
    later = file.later_neighbours().filter(SHARES_CALLS, layout=file.layout)
    return [*earlier, *later]


def _is_read_alike(one: UsageFile, other: UsageFile) -> bool:
    return (one.readers, one.layout_as_read) == (other.readers, other.layout_as_read)


def _alters_calls(*, old: UsageFile, new: UsageFile) -> bool:
    """Return whether any call that was readable in the old reading is missing or different in the new one."""
    is_unchanged = _hashes_of_readable_calls(old).is_in(_hashes_of_readable_calls(new).implode())
    return not is_unchanged.all()


def _hashes_of_readable_calls(file: UsageFile) -> pl.Series:
    hashes = [pl.Series(dtype=pl.UInt64)]
    network = batches.network_of(file)
    for part in range(file.parts):
        calls = repeats.read_with_local_start(file, network, part, (*BILLED_BY, "problem"))
        readable = calls.filter(pl.col("problem").is_null())
        hashes.append(spelled_out(readable).hash_rows())
    return pl.concat(hashes)


def _replace(readings: dict[UsageFile, UsageFile], *, by: Actor) -> None:
    """Withdraw each old file and import its new reading, which takes over its turn and its write-offs."""
    with exclusively(STORE_LOCK):
        written_off_by_folder = {}  # A new reading has no id yet, so its folder stands for it.
        for old, new in readings.items():
            old.refresh_from_db()
            if old.is_withdrawn:
                raise Refusal(f"{old} is withdrawn.")
            written_off_by_folder[new.folder] = batches.written_off_rows(old)
            take_out(old, reason=f"Read again with source {new.layout} as it stands now", by=by)
        place_stale_files()
        for new in sorted(readings.values(), key=attrgetter("turn")):
            new.save()
            batches.place_file(new, cause=Batch.Cause.IMPORT, by=by, writing_off=written_off_by_folder[new.folder])
        for later in _later_files(readings):
            place_again(later, by=by)


def _later_files(readings: dict[UsageFile, UsageFile]) -> list[UsageFile]:
    """Return the other files whose duplicates may depend on an old or a new reading, in order of turn."""
    later: set[UsageFile] = set()
    for file in (*readings.keys(), *readings.values()):
        later.update(file.later_neighbours())
    return sorted(later.difference(readings.values()), key=attrgetter("turn"))
