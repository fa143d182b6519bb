"""Getting written files onto the disk, and taking their checksums, while the work goes on."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from billing.usage.calls import store
from billing.usage.models import UsageFile
from common.files import disk

AT_ONCE = 3  # So that the parts do not queue behind a large original.


class Flusher:
    """Flushes the files of the call store to disk in other threads."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool
        self._started: list[tuple[UsageFile, Future[dict[str, int]]]] = []

    def start(self, file: UsageFile, path: Path) -> None:
        """Begin flushing one of a call file's stored files, without waiting for it."""
        checksums = self._pool.submit(_flush, file, path)
        self._started.append((file, checksums))

    def finish(self) -> None:
        """Wait for them all, and give each file its checksums. No row may be committed before this."""
        while self._started:
            file, checksums = self._started.pop()
            file.checksums |= checksums.result()


@contextmanager
def flushing() -> Iterator[Flusher]:
    """Give a Flusher, and finish its work when the block ends without an error."""
    with ThreadPoolExecutor(AT_ONCE) as pool:
        flusher = Flusher(pool)
        yield flusher
        flusher.finish()


def _flush(file: UsageFile, path: Path) -> dict[str, int]:
    """Flush one stored file, and return its checksum by name. The original needs none, since it has a SHA-256."""
    checksums = {}
    if path != store.original_path(file):
        checksums[path.name] = store.checksum(file, path.name)
    disk.flush(path)
    return checksums
