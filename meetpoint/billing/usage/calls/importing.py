"""Taking a call file into the store, reading it again, and taking it out."""

import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import IO

from meetpoint.billing.usage.calls import batches, store, totals
from meetpoint.billing.usage.models import OUTCOMES, Batch, UsageFile
from meetpoint.billing.usage.profiles import layout_named, mapping_digest
from meetpoint.billing.usage.reading import unpacking
from meetpoint.billing.usage.reading.files import CallFile
from meetpoint.billing.usage.retrying import STORE_LOCK, place_stale_files
from meetpoint.common import limits
from meetpoint.common.breakdowns import breakdown_behind
from meetpoint.common.errors import FileRefusal, Refusal
from meetpoint.common.locks import exclusively
from meetpoint.common.permissions import Actor, require
from meetpoint.common.storage import STAGED_MARK

READING_SHARE = 0.6  # Of an import's time, roughly.
LONGEST_NAME = 255

Progress = Callable[[float], None]


def import_files(
    paths: list[tuple[str, Path]], *, layout: str = "", by: Actor = None, progress: Progress = lambda _: None
) -> list[tuple[UsageFile, bool]]:
    """Import the named files, all or none. Says of each whether it is new, or was imported before."""
    require(by, "usage.add_usagefile", "import calls")
    layout = layout and layout_named(layout).code

    def report(start: float, end: float, index: int, done: float) -> None:
        progress(start + (end - start) * (index + done) / len(files))

    with _staged() as files:
        for name, path in paths:
            try:
                for each, content in _contents(name, path):
                    files.append(UsageFile(name=each[-LONGEST_NAME:], layout=layout, imported_by=by))
                    _keep_original(files[-1], content)
            except OSError as error:
                if breakdown_behind(error):
                    raise
                raise FileRefusal(name, f"cannot be read: {error.strerror or error}") from None
        for index, file in enumerate(files):
            _read_in(file, partial(report, 0, READING_SHARE, index))
        with exclusively(STORE_LOCK):
            place_stale_files()
            return [_admit(file, by, partial(report, READING_SHARE, 1, index)) for index, file in enumerate(files)]


@contextmanager
def _staged() -> Iterator[list[UsageFile]]:
    """A list of files on their way in. Those that are not saved by the end leave nothing in the store."""
    files: list[UsageFile] = []
    try:
        yield files
    finally:
        saved = UsageFile.objects.filter(folder__in=[file.folder for file in files])
        kept = set(saved.values_list("folder", flat=True))
        for file in files:
            if file.folder not in kept:
                shutil.rmtree(store.folder_of(file), ignore_errors=True)
            else:
                (store.folder_of(file) / STAGED_MARK).unlink(missing_ok=True)


def _contents(name: str, path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """A zip of several files gives each of them, so that each has its own rows, counts and layout."""
    limits.check_size(name, path.stat().st_size, limits.LARGEST_CALL_FILE)
    with path.open("rb") as raw:
        members = unpacking.members_of(name, raw) if raw.seekable() else []
        if len(members) <= 1:
            yield name, raw
            return
        for member in members:
            yield f"{name}: {member.filename}", unpacking.open_member(name, raw, member)


def _keep_original(file: UsageFile, content: IO[bytes]) -> None:
    file.folder = uuid.uuid4().hex
    store.folder_of(file).mkdir(parents=True)
    (store.folder_of(file) / STAGED_MARK).touch()
    with store.original_path(file).open("wb") as original:
        shutil.copyfileobj(content, original, unpacking.BUFFER)


def _read_in(file: UsageFile, progress: Progress = lambda _: None) -> None:
    """The slow half, which needs no lock. It reads our copy, so that the original matches the calls."""
    source = CallFile(store.original_path(file), file.name, file.layout, progress)
    file.parts, days = 0, []
    with store.flushing() as flush, ThreadPoolExecutor(1) as aside:
        digest = aside.submit(store.original_digest, file)
        flush(store.original_path(file))
        for calls in source:
            store.write(calls, path := store.calls_path(file, file.parts))
            flush(path)
            days += calls["start"].dt.date().unique().drop_nulls().to_list()
            file.parts += 1
    file.sha256 = digest.result()
    file.first_day, file.last_day = min(days, default=None), max(days, default=None)
    file.layout, file.layout_as_read = source.layout.code, asdict(source.layout)
    file.ignored_columns, file.skipped_rows = source.ignored_columns, dict(source.skipped)
    file.unmapped, file.mapping_digest = source.unmapped, mapping_digest(source.layout)


def _admit(file: UsageFile, by: Actor, progress: Progress) -> tuple[UsageFile, bool]:
    if same := UsageFile.objects.filter(name=file.name, sha256=file.sha256, is_withdrawn=False).first():
        return same, False
    file.save()
    batches.place_file(file, cause=Batch.Cause.IMPORT, by=by, progress=progress)
    return file, True


def read_again(file: UsageFile, *, by: Actor) -> UsageFile:
    """Replace a file with a new reading of its original, under its source profile as that stands now."""
    require(by, "usage.withdraw_usagefile", "read a call file again")
    with _new_reading(file, by) as again:
        return _replace(file, again, by)


def free_unmapped_calls(file: UsageFile, *, by: Actor) -> UsageFile | None:
    """Read a file again, if that gives some of its held rows the rule or trunk group that they wait for."""
    with _new_reading(file, by) as again:
        if again.unmapped < file.unmapped:
            return _replace(file, again, by)
    UsageFile.objects.filter(pk=file.pk).update(mapping_digest=again.mapping_digest)
    return None


@contextmanager
def _new_reading(file: UsageFile, by: Actor) -> Iterator[UsageFile]:
    with _staged() as files, store.open_original(file) as original:
        files.append(again := UsageFile(name=file.name, layout=file.layout, imported_by=by))
        _keep_original(again, original)
        if store.original_digest(again) != file.sha256:
            raise store.DamagedStore(f"{file}: the stored original has been altered")
        _read_in(again)
        yield again


def _replace(file: UsageFile, again: UsageFile, by: Actor) -> UsageFile:
    with exclusively(STORE_LOCK):
        file.refresh_from_db()
        if file.is_withdrawn:
            raise Refusal(f"{file} is withdrawn.")
        written_off = batches.written_off_rows(file)
        _take_out(file, reason=f"Read again with source {again.layout} as it stands now", by=by)
        again.save()
        batches.place_file(again, cause=Batch.Cause.IMPORT, by=by, writing_off=written_off)
    return again


def withdraw(file: UsageFile, *, reason: str, by: Actor) -> None:
    """Take back a file's calls. Any that were billed are credited on the next bill."""
    require(by, "usage.withdraw_usagefile", "withdraw a call file")
    with exclusively(STORE_LOCK):
        _take_out(file, reason=reason, by=by)


def _take_out(file: UsageFile, *, reason: str, by: Actor) -> None:
    file.refresh_from_db()
    if file.is_withdrawn:
        return
    file.check_is_kept()
    place_stale_files()
    batch = Batch.objects.create(file=file, cause=Batch.Cause.WITHDRAWAL, note=reason, made_by=by)
    batches.post_totals(batch, totals.net([]))
    file.held_calls.all().delete()
    # Its rows stay counted: none of them is billable now.
    for outcome in OUTCOMES:
        setattr(file, outcome, 0)
    file.is_withdrawn, file.not_billable, file.long_calls = True, file.read, 0
    file.save()
    # A later file's copy of one of these calls is now the only one.
    for later in batches.neighbours(file).filter(pk__gt=file.pk, duplicate__gt=0).order_by("pk"):
        if purged := batches.purged_before(later).first():
            raise Refusal(f"The duplicates in {later} cannot be checked again: the calls of {purged} are deleted.")
        batches.place_file(later, cause=Batch.Cause.RETRY, by=by)
