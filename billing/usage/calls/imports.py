"""Taking call files into the store."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO

from billing.usage.calls import batches
from billing.usage.calls.disk_writes import flushing
from billing.usage.calls.staged_files import Progress, keep_original, read_in, staged
from billing.usage.calls.stale_files import STORE_LOCK, place_stale_files
from billing.usage.models import Batch, UsageFile
from billing.usage.profiles import layout_named
from billing.usage.readers import archives
from common.breakdowns import breakdown_behind
from common.db.locks import exclusively
from common.errors import FileRefusal
from common.files import limits
from common.permissions import Actor, require

READING_SHARE = 0.6  # Of an import's time, roughly.
LONGEST_NAME = 255


def import_files(
    paths: list[tuple[str, Path]], *, layout: str = "", by: Actor = None, progress: Progress = lambda _: None
) -> list[tuple[UsageFile, bool]]:
    """Import the named files, all or none. Says of each whether it is new, or was imported before."""
    require(by, "usage.add_usagefile", "import calls")
    layout = layout and layout_named(layout).code

    def report(start: float, end: float, index: int, done: float) -> None:
        progress(start + (end - start) * (index + done) / len(files))

    with staged() as files, flushing() as flusher:
        for name, path in paths:
            try:
                for each, content in _contents(name, path):
                    files.append(UsageFile(name=each[-LONGEST_NAME:], layout=layout, imported_by=by))
                    keep_original(files[-1], content)
            except OSError as error:
                if breakdown_behind(error):
                    raise
                raise FileRefusal(name, f"cannot be read: {error.strerror or error}") from None
        for index, file in enumerate(files):
            read_in(file, flusher, partial(report, 0, READING_SHARE, index))
        with exclusively(STORE_LOCK):
            place_stale_files()
            admitted = [_admit(file, by, partial(report, READING_SHARE, 1, index)) for index, file in enumerate(files)]
            flusher.finish()
            UsageFile.objects.bulk_update([file for file, is_new in admitted if is_new], ["checksums"])
            return admitted


def _contents(name: str, path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """A zip of several files gives each of them, so that each has its own rows, counts and layout."""
    limits.check_size(name, path.stat().st_size, limits.LARGEST_CALL_FILE)
    with path.open("rb") as raw:
        members = archives.members_of(name, raw) if raw.seekable() else []
        if len(members) <= 1:
            yield name, raw
            return
        for member in members:
            yield f"{name}: {member.filename}", archives.open_member(name, raw, member)


def _admit(file: UsageFile, by: Actor, progress: Progress) -> tuple[UsageFile, bool]:
    if same := UsageFile.objects.filter(name=file.name, sha256=file.sha256, is_withdrawn=False).first():
        return same, False
    file.save()
    batches.place_file(file, cause=Batch.Cause.IMPORT, by=by, progress=progress)
    return file, True
