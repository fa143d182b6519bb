"""The data folder and the secret key in it."""

import os
import secrets
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

SECRET_KEY_FILE = "secret-key"
_SECRET_KEY_BYTES = 50

# Permission bits.
_OWNER = 0o700
_EVERYONE_ELSE = 0o077


def open_home() -> Path:
    """Return the data folder that MEETPOINT_HOME names, making it if need be. Exit if it cannot be used.

    This also sets the process's umask, so that whatever Meetpoint writes, here or in a backup, only its owner can read.
    """
    os.umask(_EVERYONE_ELSE)
    home = Path(os.environ.get("MEETPOINT_HOME") or "data").expanduser().resolve()
    try:
        home.mkdir(parents=True, exist_ok=True)
        is_empty = not any(home.iterdir())
        if is_empty:  # A folder in use may have been opened up on purpose, for the drop folder.
            _keep_to_owner(home)
    except OSError as error:
        sys.exit(f"The data folder {home} cannot be used: {error.strerror}. Check MEETPOINT_HOME.")
    return home


def secret_key(home: Path) -> str:
    """Return the secret key kept in the data folder, making one the first time. Exit if it cannot be used."""
    path = home / SECRET_KEY_FILE
    try:
        if not path.exists():
            _make_key(path)
        _keep_to_owner(path)
        key = path.read_text(errors="replace").strip()
    except OSError as error:
        sys.exit(f"The secret key {path} cannot be used: {error.strerror}. Run Meetpoint as the folder's owner.")
    if not key:
        sys.exit(f"The secret key {path} is empty. Delete it to have a new one made.")
    return key


def _make_key(path: Path) -> None:
    """Write a random key at the path, unless another process gets there first.

    The key is linked into place whole, so that two processes starting at once end up with one key.
    """
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
        draft.write(secrets.token_urlsafe(_SECRET_KEY_BYTES))
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)


def _keep_to_owner(path: Path) -> None:
    """Take away the permissions of everyone but the owner, if we are allowed to."""
    mode = path.stat().st_mode
    if mode & _EVERYONE_ELSE:
        with suppress(OSError):  # A mounted volume may belong to someone else.
            path.chmod(mode & _OWNER)
