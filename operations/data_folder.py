"""The data folder and the secret key in it."""

import os
import secrets
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

SECRET_KEY_FILE = "secret-key"


def open_home() -> Path:
    os.umask(0o077)  # Whatever Meetpoint writes, here or in a backup, only its owner can read.
    home = Path(os.environ.get("MEETPOINT_HOME") or "data").expanduser().resolve()
    try:
        home.mkdir(parents=True, exist_ok=True)
        if not any(home.iterdir()):  # A folder in use may have been opened up on purpose, for the drop folder.
            _keep_to_owner(home)
    except OSError as error:
        sys.exit(f"The data folder {home} cannot be used: {error.strerror}. Check MEETPOINT_HOME.")
    return home


def secret_key(home: Path) -> str:
    path = home / SECRET_KEY_FILE
    try:
        if not path.exists():
            _make_key(path)
        _keep_to_owner(path)
        key = path.read_text(errors="replace").strip()
    except OSError as error:
        sys.exit(f"The secret key {path} cannot be used: {error.strerror}. Run Meetpoint as the folder's owner.")
    return key or sys.exit(f"The secret key {path} is empty. Delete it to have a new one made.")


def _make_key(path: Path) -> None:
    """Linked into place whole, so that two processes starting at once end up with one key."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
        draft.write(secrets.token_urlsafe(50))
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)


def _keep_to_owner(path: Path) -> None:
    if (mode := path.stat().st_mode) & 0o077:
        with suppress(OSError):  # A mounted volume may belong to someone else.
            path.chmod(mode & 0o700)
