"""The folder that switches copy their files into. A file in `drop/CODE/` is read with that source profile."""

import logging
import os
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from common.breakdowns import breakdown_behind
from common.errors import Refusal
from common.files import storage

logger = logging.getLogger(__name__)

DONE, REFUSED = "done", "refused"
IN_HAND = ".in-hand"  # Names the file being read, which is the one to blame if the worker keeps dying.
SETTLED_AFTER = timedelta(minutes=2)
# Text that stops in the middle of a line is more likely a stalled copy than a finished one.
SETTLED_MID_LINE_AFTER = timedelta(hours=1)
UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload")
PACKED_MARKS = (b"\x1f\x8b", b"PK")


@dataclass
class Swept:
    imported: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def settled_files(now: datetime) -> list[Path]:
    drop = storage.folder("drop")
    found = (path for pattern in ("*", "*/*") for path in drop.glob(pattern))
    waiting = (path for path in found if path.parent == drop or path.parent.name not in (DONE, REFUSED))
    return sorted(path for path in waiting if not _has_a_working_name(path, drop) and _has_settled(path, now))


def _has_a_working_name(path: Path, drop: Path) -> bool:
    is_hidden = any(part.startswith((".", "~")) for part in path.relative_to(drop).parts)
    return is_hidden or path.suffix.lower() in UNFINISHED_SUFFIXES


def _has_settled(path: Path, now: datetime) -> bool:
    try:
        if path.is_symlink() or not path.is_file():
            return False
        # A copy may set the modified time far back, but not the changed time.
        quiet_for = timedelta(seconds=now.timestamp() - max(path.stat().st_mtime, path.stat().st_ctime))
        return quiet_for >= SETTLED_MID_LINE_AFTER or (quiet_for >= SETTLED_AFTER and _looks_whole(path))
    except OSError:
        return False


def _looks_whole(path: Path) -> bool:
    """A packed file checks its own ending when it is read."""
    with path.open("rb") as file:
        start = file.read(2)
        file.seek(max(path.stat().st_size - 2, 0))
        return start in PACKED_MARKS or file.read().rstrip(b"\0").endswith((b"\n", b"\r", b"\x1a"))


def sweep(now: datetime) -> Swept:
    """Import each settled file by itself, and move it aside. If that is cut short, importing it again adds nothing."""
    swept, drop = Swept(), storage.folder("drop")
    for path in settled_files(now):
        from billing.usage.calls.imports import import_files

        if not _has_settled(path, now):
            continue  # Taken by another sweep, or written to, while the files before it were read.
        (drop / IN_HAND).write_bytes(bytes(path.relative_to(drop)))
        try:
            imported = import_files([(path.name, path)], layout="" if path.parent == drop else path.parent.name)
        except Exception as fault:
            if breakdown_behind(fault):
                raise
            if not isinstance(fault, Refusal):
                logger.exception("%s could not be imported", path)
            if _has_settled(path, now):
                _refuse(path, str(fault))
                swept.refused.append(f"Refused, and moved to drop/{REFUSED}: {fault}")
        else:
            swept.imported += [file.summary(is_new=is_new) for file, is_new in imported]
            if _has_settled(path, now):  # One that has grown stays for the next sweep, which adds its new calls.
                _move(path, storage.folder("drop", DONE))
        (drop / IN_HAND).unlink(missing_ok=True)
    return swept


def refuse_file_in_hand(why: str) -> None:
    drop = storage.folder("drop")
    if (note := drop / IN_HAND).exists():
        if (path := drop / os.fsdecode(note.read_bytes())).is_file():
            _refuse(path, why)
        note.unlink()


def _refuse(path: Path, why: str) -> None:
    moved = _move(path, storage.folder("drop", REFUSED))
    moved.with_name(f"{moved.name}.why.txt").write_text(f"{why}\n", encoding="utf-8")


def _move(path: Path, folder: Path) -> Path:
    names = (folder / (f"{number}-{path.name}" if number > 1 else path.name) for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))
