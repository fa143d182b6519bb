"""A call file on its way into the store: copied and read, but not yet counted."""

import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from typing import IO

from billing.usage.calls import store
from billing.usage.calls.disk_writes import Flusher
from billing.usage.models import UsageFile
from billing.usage.profiles import mapping_digest
from billing.usage.readers import archives
from billing.usage.readers.files import CallFile
from common.files.storage import STAGED_MARK

Progress = Callable[[float], None]


@contextmanager
def staged() -> Iterator[list[UsageFile]]:
    """A list of files on their way in. Those that are not saved by the end leave nothing in the store."""
    files: list[UsageFile] = []
    try:
        yield files
    finally:
        saved = UsageFile.objects.filter(folder__in=[file.folder for file in files])
        kept = set(saved.values_list("folder", flat=True))
        for file in files:
            if file.folder not in kept:
                shutil.rmtree(file.path, ignore_errors=True)
            else:
                (file.path / STAGED_MARK).unlink(missing_ok=True)


def keep_original(file: UsageFile, content: IO[bytes]) -> None:
    file.folder = uuid.uuid4().hex
    file.path.mkdir(parents=True)
    (file.path / STAGED_MARK).touch()
    with store.original_path(file).open("wb") as original:
        shutil.copyfileobj(content, original, archives.BUFFER)


def read_in(file: UsageFile, flusher: Flusher, progress: Progress = lambda _: None) -> None:
    """The slow half, which needs no lock. It reads our copy, so that the original matches the calls."""
    source = CallFile(store.original_path(file), file.name, file.layout, progress)
    file.parts, days = 0, []
    with ThreadPoolExecutor(1) as aside:
        digest = aside.submit(store.original_digest, file)
        flusher.start(file, store.original_path(file))
        for calls in source:
            store.write(calls, path := store.calls_path(file, file.parts))
            flusher.start(file, path)
            days += calls["start"].dt.date().unique().drop_nulls().to_list()
            file.parts += 1
    file.sha256 = digest.result()
    file.first_day, file.last_day = min(days, default=None), max(days, default=None)
    file.layout, file.layout_as_read = source.layout.code, asdict(source.layout)
    file.ignored_columns, file.skipped_rows = source.ignored_columns, dict(source.skipped)
    file.unmapped, file.mapping_digest = source.unmapped, mapping_digest(source.layout)
