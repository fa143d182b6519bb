"""Keeping the demo and real data apart."""

import json
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from django.conf import settings
from django.db import connection

from common.errors import Refusal
from common.files.storage import write_durably

# A row in any of these tables shows that someone has used the database.
SIGNS_OF_USE = ("auth_user", "accounts_account", "accounts_office", "accounts_customer", "usage_usagefile")


def _new_passwords() -> dict[str, str]:
    return {username: secrets.token_urlsafe(9) for username in ("clerk", "manager")}


@dataclass
class Marker:
    """The file that marks a data folder as the demo's, and lets a second run go on from the first."""

    today: str  # The day that the story runs up to, in ISO form.
    is_complete: bool = False
    passwords: dict[str, str] = field(default_factory=_new_passwords)

    def save(self) -> None:
        """Write the marker, for its owner's eyes only: it holds the passwords."""
        path = _marker_path()
        write_durably(path, json.dumps(asdict(self)).encode())
        path.chmod(0o600)


def claim_folder(today: str) -> Marker:
    """Mark the data folder as the demo's, and return the marker, which is an earlier run's if its books are here.

    Refuse if the database or the folder holds real data.
    """
    has_sample_books = _has_rows("tariffs_carrier", where="is_sample")
    has_real_books = not has_sample_books and any(_has_rows(table) for table in SIGNS_OF_USE)
    has_marker = _marker_path().exists()
    has_real_files = not has_marker and any(Path(settings.HOME, name).exists() for name in ("calls", "documents"))
    if has_real_books or has_real_files:
        raise Refusal(f"{settings.HOME} holds real data. Unset MEETPOINT_HOME, or point it at an empty folder.")
    marker = _read_marker() if has_sample_books and has_marker else Marker(today)
    marker.save()
    return marker


def _marker_path() -> Path:
    return Path(settings.HOME, "demo.json")


def _read_marker() -> Marker:
    return Marker(**json.loads(_marker_path().read_text()))


def _has_rows(table: str, *, where: str = "1 = 1") -> bool:
    """Return whether the table exists and has a row that meets the SQL condition.

    No model is used, because the database may be of any age and must not be migrated until we know whose it is.
    """
    if table not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {table} WHERE {where} LIMIT 1")
        return cursor.fetchone() is not None
