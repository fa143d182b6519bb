"""Files in the data folder. The database holds only names, so a copy of the folder works anywhere."""

import hashlib
import os
import uuid
from pathlib import Path

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from meetpoint.common.errors import Refusal


class DamagedDocument(Refusal):
    pass


def folder(*names: str) -> Path:
    path = Path(settings.HOME, *names)
    path.mkdir(parents=True, exist_ok=True)
    return path


def write_durably(path: Path, content: bytes) -> None:
    """The file appears whole or not at all, and is on disk before any row that names it."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def keep_document(content: bytes, suffix: str) -> str:
    """Store a document under the digest of its bytes, and return that name."""
    name = hashlib.sha256(content).hexdigest() + suffix
    write_durably(folder("documents", name[:2]) / name, content)
    return name


def read_document(name: str) -> bytes:
    try:
        content = Path(settings.HOME, "documents", name[:2], name).read_bytes()
    except OSError:
        raise DamagedDocument(f"document {name} is missing from the data folder") from None
    if not name.startswith(hashlib.sha256(content).hexdigest()):
        raise DamagedDocument(f"document {name} has been altered")
    return content


def keep_upload(upload: UploadedFile) -> str:
    """Put an upload where a worker can reach it, and return its name there."""
    name = uuid.uuid4().hex
    with upload_path(name).open("wb") as file:
        file.writelines(upload.chunks())
    return name


def upload_path(name: str) -> Path:
    return folder("uploads") / name
