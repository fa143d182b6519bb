"""Flushing and digesting files of any size."""

import hashlib
import os
from pathlib import Path

PIECE = 4 * 1024**2  # Bytes. With small pieces, a thread would mostly wait for the interpreter's lock.


def flush(path: Path) -> None:
    """Wait until a file's bytes, or a folder's list of names, would outlast a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def digest_of(path: Path) -> str:
    """Return the SHA-256 digest of a file in hexadecimal, reading it a piece at a time."""
    digest = hashlib.sha256()
    piece_size = min(PIECE, path.stat().st_size + 1)  # A small file needs only a small buffer.
    piece = memoryview(bytearray(piece_size))
    with path.open("rb") as file:
        while size := file.readinto(piece):
            digest.update(piece[:size])
    return digest.hexdigest()
