"""Taking call files into the store."""

from collections.abc import Iterator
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
    """Import files, given as names and paths, all or none. Return each one's record, and whether it is new.

    A file that was imported before changes nothing. The files are copied and read first, and the store is locked only
    while their calls are placed.
    """
    require(by, "usage.add_usagefile", "import calls")
    if layout:
        layout = layout_named(layout).code
    with staged() as files, flushing() as flusher:
        for name, path in paths:
            _copy_in(name, path, files=files, layout=layout, by=by)
        for index, file in enumerate(files):
            reading = _share_of(progress, start=0, end=READING_SHARE, index=index, count=len(files))
            read_in(file, flusher, reading)
        with exclusively(STORE_LOCK):
            place_stale_files()
            admitted = []
            for index, file in enumerate(files):
                placing = _share_of(progress, start=READING_SHARE, end=1, index=index, count=len(files))
                admitted.append(_admit(file, by=by, progress=placing))
            flusher.finish()
            new_files = [file for file, is_new in admitted if is_new]
            UsageFile.objects.bulk_update(new_files, ["checksums"])
            return admitted


def _share_of(progress: Progress, *, start: float, end: float, index: int, count: int) -> Progress:
    """Return the progress of one file out of `count`, in a stage that takes the whole from `start` to `end`."""

    def report(done: float) -> None:
        progress(start + (end - start) * (index + done) / count)

    return report


def _copy_in(name: str, path: Path, *, files: list[UsageFile], layout: str, by: Actor) -> None:
    """Copy a file, or each file in a zip, into the store, and add it to the staged `files`."""
    try:
        for content_name, content in _contents(name, path):
            file = UsageFile(name=content_name[-LONGEST_NAME:], layout=layout, imported_by=by)
            files.append(file)  # First, so that a copy that fails is cleared away.
            keep_original(file, content)
    except OSError as error:
        if breakdown_behind(error):
            raise
        raise FileRefusal(name, f"cannot be read: {error.strerror or error}") from None


def _contents(name: str, path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """Yield the name and the bytes of a file.

    A zip of several files gives each of them, so that each has its own rows, counts and layout.
    """
    limits.check_size(name, path.stat().st_size, limits.LARGEST_CALL_FILE)
    with path.open("rb") as raw:
        members = archives.members_of(name, raw) if raw.seekable() else []
        if len(members) <= 1:
            yield name, raw
            return
        for member in members:
            yield f"{name}: {member.filename}", archives.open_member(name, raw, member)


def _admit(file: UsageFile, *, by: Actor, progress: Progress) -> tuple[UsageFile, bool]:
    """Save a staged file and place its calls, unless it is on file already. Return its record and whether it is new."""
    imported_before = UsageFile.objects.filter(name=file.name, sha256=file.sha256, is_withdrawn=False).first()
    if imported_before:
        return imported_before, False
    file.save()
    batches.place_file(file, cause=Batch.Cause.IMPORT, by=by, progress=progress)
    return file, True
