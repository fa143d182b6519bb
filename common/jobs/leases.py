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
    """Hold the named lease unless another does, and give whether we have it.

        with lease("job-12") as is_ours:
            if is_ours:
                ...

    The block runs either way. With `wait`, it first waits for the present holder to let go.
    """
    path = folder(LEASES) / name
    flags = locks.LOCK_EX if wait else locks.LOCK_EX | locks.LOCK_NB
    with path.open("ab") as file:
        is_ours = locks.lock(file, flags) and _is_still_at(path, file)
        try:
            yield is_ours
        finally:
            if is_ours:
                path.unlink(missing_ok=True)


def held_leases(prefix: str) -> list[str]:
    """Return the names that start with the prefix, of the leases that a living process holds."""
    return sorted(path.name for path in folder(LEASES).glob(f"{prefix}*") if _is_held(path))


def _is_held(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return not locks.lock(file, locks.LOCK_SH | locks.LOCK_NB)
    except FileNotFoundError:
        return False


def _is_still_at(path: Path, file: IO[bytes]) -> bool:
    """Return whether the open file is still the one at the path.

    The last holder may have removed the file between our opening and locking it.
    """
    try:
        return os.path.samestat(path.stat(), os.fstat(file.fileno()))
    except FileNotFoundError:
        return False
