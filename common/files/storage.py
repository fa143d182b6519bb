"""Files in the data folder. The database holds only names, so a copy of the folder works anywhere."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from common.breakdowns import breakdown_behind
from common.errors import Refusal
from common.files.disk import flush

# In a call file's folder until its row is saved. Only a folder with this mark is ever swept away.
STAGED_MARK = "staged"


class DamagedDocument(Refusal):
    """A stored document is missing, or no longer matches the digest in its name."""


class DiskSpace(NamedTuple):
    """The room on a disk, in bytes."""

    free: int
    total: int


def disk_space() -> DiskSpace:
    """Return the room on the data folder's disk."""
    usage = shutil.disk_usage(folder())
    return DiskSpace(usage.free, usage.total)


def folder(*names: str) -> Path:
    """Return the path of a folder inside the data folder, and make it if it is not there."""
    path = Path(settings.HOME, *names)
    path.mkdir(parents=True, exist_ok=True)
    return path


def write_durably(path: Path, content: bytes) -> None:
    """Write a file so that it appears whole or not at all, and is on disk before any row that names it."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    _write(partial, [content])
    partial.replace(path)
    sync_folder(path.parent)


def _write(path: Path, pieces: Iterable[bytes]) -> None:
    """Write a file and flush it to disk. If that fails, remove what was written."""
    try:
        with path.open("wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink(missing_ok=True)
        raise


def sync_folder(path: Path) -> None:
    """Flush a folder and its parent to disk.

    A new file's name survives a power cut only once its folder is on disk, and that folder's own name too.
    """
    flush(path)
    flush(path.parent)


def keep_document(content: bytes, suffix: str) -> str:
    """Store a document under the digest of its bytes, and return that name."""
    name = hashlib.sha256(content).hexdigest() + suffix
    path = document_path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_durably(path, content)
    return name


def document_path(name: str) -> Path:
    """Return where a document is kept. Documents are spread over folders by the first two characters of their names."""
    return Path(settings.HOME, "documents", name[:2], name)


def read_document(name: str) -> bytes:
    """Return a stored document's bytes. Raise `DamagedDocument` if it is missing or has been altered."""
    try:
        content = document_path(name).read_bytes()
    except OSError as error:
        if breakdown_behind(error):
            raise
        raise DamagedDocument(f"document {name} is missing from the data folder") from None
    if not name.startswith(hashlib.sha256(content).hexdigest()):
        raise DamagedDocument(f"document {name} has been altered")
    return content


def keep_upload(upload: UploadedFile) -> str:
    """Put an upload where a worker can reach it, and return its name there."""
    name = uuid.uuid4().hex
    _write(upload_path(name), upload.chunks())
    sync_folder(folder("uploads"))
    return name


def upload_path(name: str) -> Path:
    """Return where the upload is that `keep_upload` gave this name."""
    return folder("uploads") / name
