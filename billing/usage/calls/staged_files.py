"""A call file on its way into the store: copied and read, but not yet counted."""

import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date
from typing import IO

import polars as pl

from billing.usage.calls import repeats, store
from billing.usage.calls.disk_writes import Flusher
from billing.usage.models import MOST_DAYS_AHEAD, HeldCalls, UsageFile
from billing.usage.profiles import mapping_digest
from billing.usage.readers import archives
from billing.usage.readers.files import CallFile
from common import clock
from common.calendars import DAY
from common.files.storage import STAGED_MARK

Progress = Callable[[float], None]  # Is told how much of the work is done, from 0 to 1.


@contextmanager
def staged() -> Iterator[list[UsageFile]]:
    """Give a list to put files in on their way in. Those that are not saved by the end leave nothing in the store."""
    files: list[UsageFile] = []
    try:
        yield files
    finally:
        saved = UsageFile.objects.filter(folder__in=[file.folder for file in files])
        saved_folders = set(saved.values_list("folder", flat=True))
        for file in files:
            if file.folder in saved_folders:
                (file.path / STAGED_MARK).unlink(missing_ok=True)
            else:
                shutil.rmtree(file.path, ignore_errors=True)


def keep_original(file: UsageFile, content: IO[bytes]) -> None:
    """Give the file a new folder in the store, marked as staged, and copy its bytes there."""
    file.folder = uuid.uuid4().hex
    file.path.mkdir(parents=True)
    (file.path / STAGED_MARK).touch()
    with store.original_path(file).open("wb") as original:
        shutil.copyfileobj(content, original, archives.BUFFER)


def read_in(
    file: UsageFile, flusher: Flusher, progress: Progress = lambda _: None, *, today: date | None = None
) -> None:
    """Write a staged file's calls to the store, and set what reading shows on its unsaved record.

    This is the slow half of an import, and needs no lock. It reads our copy, so that the original matches the calls.
    """
    today = today or clock.today()
    source = CallFile(store.original_path(file), name=file.name, layout=file.layout, progress=progress, today=today)
    file.parts = 0
    days: list[date] = []
    with ThreadPoolExecutor(1) as background:
        digest = background.submit(store.original_digest, file)
        flusher.start(file, store.original_path(file))
        for calls in source:
            path = store.calls_path(file, file.parts)
            store.write(calls, path)
            flusher.start(file, path)
            days += _days_of(calls)
            file.parts += 1
    file.sha256 = digest.result()
    file.first_day = min(days, default=None)
    file.last_day = max(days, default=None)
    file.believed_through = today + DAY * MOST_DAYS_AHEAD
    file.layout = source.layout.code
    file.layout_as_read = asdict(source.layout)
    file.ignored_columns = source.ignored_columns
    file.skipped_rows = dict(source.skipped)
    file.unmapped = source.unmapped
    file.reason_causes = dict.fromkeys(sorted(source.unmapped_reasons), HeldCalls.Cause.SOURCE_RULE)
    file.mapping_digest = mapping_digest(source.layout)


def _days_of(calls: pl.DataFrame) -> list[date]:
    """Return the days on which the calls started, by the clock that the file was written in."""
    start = pl.col("start")
    if "clock_offset_ms" in calls:
        start = repeats.AS_WRITTEN
    return calls.select(start.dt.date().unique().drop_nulls()).to_series().to_list()
