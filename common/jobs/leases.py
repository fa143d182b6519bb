"""Knowing whether a process is alive. A lease is a lock on a file, which the system frees however its holder ends.

A heartbeat in the database would not do: it would wait behind the long transaction of the very job that it speaks for.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.core.files import locks

from common.files.storage import folder

LEASES = "leases"


@contextmanager
def lease(name: str, *, wait: bool = False) -> Iterator[bool]:
    """Hold the lease unless another does, and say whether we have it."""
    path = folder(LEASES) / name
    with path.open("ab") as file:
        is_ours = locks.lock(file, locks.LOCK_EX | (0 if wait else locks.LOCK_NB)) and _is_still_at(path, file)
        try:
            yield is_ours
        finally:
            if is_ours:
                path.unlink(missing_ok=True)


def held_leases(prefix: str) -> list[str]:
    return sorted(path.name for path in folder(LEASES).glob(f"{prefix}*") if _is_held(path))


def _is_held(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return not locks.lock(file, locks.LOCK_SH | locks.LOCK_NB)
    except FileNotFoundError:
        return False


def _is_still_at(path: Path, file: IO[bytes]) -> bool:
    """The last holder may have removed the file between our opening and locking it."""
    try:
        return os.path.samestat(path.stat(), os.fstat(file.fileno()))
    except FileNotFoundError:
        return False
