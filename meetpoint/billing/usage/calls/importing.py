"""Taking a call file into the store, and taking it out again."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path

from meetpoint.billing.usage.area_codes import stored_places
from meetpoint.billing.usage.calls import batches, store, totals
from meetpoint.billing.usage.models import OUTCOMES, Batch, UsageFile
from meetpoint.billing.usage.reading.delimited import read_standard
from meetpoint.billing.usage.reading.parsing import parse
from meetpoint.billing.usage.retrying import STORE_LOCK, place_stale_files
from meetpoint.common.errors import FileRefusal, Refusal
from meetpoint.common.locks import exclusively
from meetpoint.common.permissions import Actor, require

LAYOUTS = {"standard": read_standard}

READING_SHARE = 0.6  # Of an import's time, roughly.

Progress = Callable[[float], None]


def import_files(
    paths: list[tuple[str, Path]], *, layout: str = "", by: Actor = None, progress: Progress = lambda _: None
) -> list[tuple[UsageFile, bool]]:
    """Import the named files, all or none. Says of each whether it is new, or was imported before."""
    require(by, "usage.add_usagefile", "import calls")
    if layout and layout not in LAYOUTS:
        raise Refusal(f"There is no layout {layout!r}. Known layouts: {', '.join(LAYOUTS)}.")
    files = [
        UsageFile(name=name, layout=layout or "standard", folder=uuid.uuid4().hex, imported_by=by) for name, _ in paths
    ]

    def report(index: int, done: float) -> None:
        progress((index + done) / len(files) * READING_SHARE)

    try:
        for index, (file, (_, path)) in enumerate(zip(files, paths, strict=True)):
            _read_in(file, path, partial(report, index))
        with exclusively(STORE_LOCK):
            place_stale_files()
            return [_admit(file, by) for file in files]
    finally:
        kept = set(
            UsageFile.objects.filter(folder__in=[file.folder for file in files]).values_list("folder", flat=True)
        )
        for file in files:
            if file.folder not in kept:
                shutil.rmtree(store.folder_of(file), ignore_errors=True)


def _read_in(file: UsageFile, path: Path, progress: Progress) -> None:
    """The slow half, which needs no lock. It reads our copy, so that the original matches the calls."""
    store.folder_of(file).mkdir(parents=True)
    try:
        shutil.copyfile(path, store.original_path(file))
    except OSError as error:
        raise FileRefusal(file.name, f"cannot be read: {error.strerror or error}") from None
    with store.original_path(file).open("rb") as original:
        file.sha256 = hashlib.file_digest(original, "sha256").hexdigest()
        os.fsync(original.fileno())
    file.parts, places, days = 0, stored_places(), []
    for cells in LAYOUTS[file.layout](store.original_path(file), file.name, progress, file.ignored_columns):
        if not cells.is_empty():
            calls = parse(cells, places)
            store.write(calls, store.calls_path(file, file.parts))
            days += calls["start"].dt.date().unique().drop_nulls().to_list()
            file.parts += 1
    file.first_day, file.last_day = min(days, default=None), max(days, default=None)


def _admit(file: UsageFile, by: Actor) -> tuple[UsageFile, bool]:
    if same := UsageFile.objects.filter(name=file.name, sha256=file.sha256, is_withdrawn=False).first():
        return same, False
    file.save()
    batches.place_file(file, cause=Batch.Cause.IMPORT, by=by)
    return file, True


def withdraw(file: UsageFile, *, reason: str, by: Actor) -> None:
    """Take back a file's calls. Any that were billed are credited on the next bill."""
    require(by, "usage.withdraw_usagefile", "withdraw a call file")
    with exclusively(STORE_LOCK):
        file.refresh_from_db()
        if file.is_withdrawn:
            return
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
            batches.place_file(later, cause=Batch.Cause.RETRY, by=by)
