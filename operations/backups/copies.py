"""Copying files so that they outlast a power cut."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common.errors import Refusal
from common.files.disk import flush

PIECE = 1 << 20


@contextmanager
def refusing_on_disk_faults(outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        raise Refusal(f"{outcome}: {error.strerror or error}{place}.") from None


def copy(source: Path, target: Path) -> str:
    """Returns the digest of what was copied."""
    digest = hashlib.sha256()
    with source.open("rb") as original:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb") as out:
            while piece := original.read(PIECE):
                digest.update(piece)
                out.write(piece)
    flush(target)
    return digest.hexdigest()


def flush_folders(top: Path) -> None:
    for folder, _, _ in os.walk(top):
        flush(Path(folder))
