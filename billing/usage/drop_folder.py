"""The folder that switches copy their files into. A file in `drop/CODE/` is read with that source profile."""

import logging
import os
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from billing.usage.readers import baf_framing
from common.breakdowns import breakdown_behind
from common.errors import Refusal
from common.files import storage

logger = logging.getLogger(__name__)

DONE = "done"
REFUSED = "refused"
IN_HAND = ".in-hand"  # Names the file being read, which is the one to blame if the worker keeps dying.
# A file is settled once it has gone unchanged for this long, so that its copy is taken to be finished.
SETTLED_AFTER = timedelta(minutes=2)
# Text that stops in the middle of a line is more likely a stalled copy than a finished one.
SETTLED_MID_LINE_AFTER = timedelta(hours=1)
UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload")
PACKED_MARKS = (b"\x1f\x8b", b"PK")  # How gzip and zip files start.
_BYTES_LOOKED_AT = 64
_TEXT_ENDINGS = (b"\n", b"\r", b"\x1a")  # The last is the end-of-file mark of DOS.


@dataclass
class Swept:
    """What a sweep did, as a line for the job's log about each file."""

    imported: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def settled_files(now: datetime) -> list[Path]:
    """Return the files that are ready to import, in order of path."""
    drop = storage.folder("drop")
    settled = []
    for path in [*drop.glob("*"), *drop.glob("*/*")]:
        is_put_aside = path.parent != drop and path.parent.name in (DONE, REFUSED)
        if not is_put_aside and not _has_a_working_name(path, drop) and _has_settled(path, now):
            settled.append(path)
    return sorted(settled)


def _has_a_working_name(path: Path, drop: Path) -> bool:
    """Return whether the name is of the kind that programs give a file while they are still writing it."""
    is_hidden = any(part.startswith((".", "~")) for part in path.relative_to(drop).parts)
    return is_hidden or path.suffix.lower() in UNFINISHED_SUFFIXES


def _has_settled(path: Path, now: datetime) -> bool:
    """Return whether this is a plain file that nothing seems to be writing any more."""
    try:
        if path.is_symlink() or not path.is_file():
            return False
        # A copy may set the modified time far back, but not the changed time.
        last_touched = max(path.stat().st_mtime, path.stat().st_ctime)
        quiet_for = timedelta(seconds=now.timestamp() - last_touched)
        if quiet_for >= SETTLED_MID_LINE_AFTER:
            return True
        return quiet_for >= SETTLED_AFTER and _looks_whole(path)
    except OSError:
        return False


def _looks_whole(path: Path) -> bool:
    """Return whether the file ends as a line, a record or its XML does.

    A packed file passes: its ending is checked as it is read.
    """
    with path.open("rb") as file:
        opening = file.read(_BYTES_LOOKED_AT)
        file.seek(max(path.stat().st_size - _BYTES_LOOKED_AT, 0))
        ending = file.read()
    if opening.startswith(PACKED_MARKS):
        return True
    if baf_framing.is_baf(opening):
        return baf_framing.may_end_a_file(ending[-1])
    if opening.startswith(b"<?xml"):
        return ending.rstrip().endswith(b"File>")
    return ending.removesuffix(b"\0").endswith(_TEXT_ENDINGS)  # In UTF-16 a zero byte may follow the line end.


def sweep(now: datetime) -> Swept:
    """Import each settled file by itself, and move it aside. If that is cut short, importing it again adds nothing."""
    swept = Swept()
    drop = storage.folder("drop")
    for path in settled_files(now):
        if not _has_settled(path, now):
            continue  # Taken by another sweep, or written to, while the files before it were read.
        (drop / IN_HAND).write_bytes(bytes(path.relative_to(drop)))
        layout = "" if path.parent == drop else path.parent.name
        _import_and_move(path, layout=layout, now=now, swept=swept)
        (drop / IN_HAND).unlink(missing_ok=True)
    return swept


def _import_and_move(path: Path, *, layout: str, now: datetime, swept: Swept) -> None:
    """Import one file, note the result in `swept`, and move the file to `done` or `refused`.

    A file that has grown in the meantime stays for the next sweep, which adds its new calls.
    """
    from billing.usage.calls.imports import import_files  # It loads Polars.

    try:
        imported = import_files([(path.name, path)], layout=layout)
    except Exception as fault:
        if breakdown_behind(fault):
            raise  # The machine is at fault, not the file.
        if not isinstance(fault, Refusal):
            logger.exception("%s could not be imported", path)
        if _has_settled(path, now):
            _refuse(path, str(fault))
            swept.refused.append(f"Refused, and moved to drop/{REFUSED}: {fault}")
    else:
        swept.imported += [file.summary(is_new=is_new) for file, is_new in imported]
        if _has_settled(path, now):
            _move(path, storage.folder("drop", DONE))


def refuse_file_in_hand(why: str) -> None:
    """Refuse the file that a sweep was reading when it died, if there was one."""
    drop = storage.folder("drop")
    note = drop / IN_HAND
    if not note.exists():
        return
    path = drop / os.fsdecode(note.read_bytes())
    if path.is_file():
        _refuse(path, why)
    note.unlink()


def _refuse(path: Path, why: str) -> None:
    """Move a file to `refused`, with a note beside it that says why."""
    moved = _move(path, storage.folder("drop", REFUSED))
    moved.with_name(f"{moved.name}.why.txt").write_text(f"{why}\n", encoding="utf-8")


def _move(path: Path, folder: Path) -> Path:
    """Move a file into a folder, and return its new path. If its name is taken there, a number goes in front."""
    target = folder / path.name
    number = 1
    while target.exists():
        number += 1
        target = folder / f"{number}-{path.name}"
    return path.rename(target)
