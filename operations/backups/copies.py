"""Copying files so that they outlast a power cut."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common.errors import Refusal
from common.files.disk import flush

PIECE = 1024 * 1024  # How many bytes are copied at a time.


@contextmanager
def refusing_on_disk_faults(outcome: str) -> Iterator[None]:
    """Turn an error from the disk into a refusal that starts with the outcome, such as "No backup was made"."""
    try:
        yield
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        cause = error.strerror or error
        raise Refusal(f"{outcome}: {cause}{place}.") from None


def copy(source: Path, target: Path) -> str:
    """Copy a file and flush it to disk, making its folder if need be. Return the SHA-256 digest of what was copied."""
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
    """Flush a folder and every folder under it, so that the names of their files are on disk too."""
    for folder, _, _ in os.walk(top):
        flush(Path(folder))
