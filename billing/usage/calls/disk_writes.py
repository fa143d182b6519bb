"""Getting written files onto the disk, and summed, while the work goes on."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from billing.usage.calls import store
from billing.usage.models import UsageFile
from common.files import disk

AT_ONCE = 3  # So that the parts do not queue behind a large original.


class Flusher:
    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool
        self._started: list[tuple[UsageFile, Future[dict[str, int]]]] = []

    def start(self, file: UsageFile, path: Path) -> None:
        self._started.append((file, self._pool.submit(_flush, file, path)))

    def finish(self) -> None:
        """Wait for them all, and give each file its checksums. No row may be committed before this."""
        while self._started:
            file, flushed = self._started.pop()
            file.checksums |= flushed.result()


@contextmanager
def flushing() -> Iterator[Flusher]:
    with ThreadPoolExecutor(AT_ONCE) as pool:
        yield (flusher := Flusher(pool))
        flusher.finish()


def _flush(file: UsageFile, path: Path) -> dict[str, int]:
    checksums = {} if path == store.original_path(file) else {path.name: store.checksum(file, path.name)}
    disk.flush(path)
    return checksums
