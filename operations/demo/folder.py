"""Keeping the demo and real data apart."""

import json
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from django.conf import settings
from django.db import connection

from common.errors import Refusal
from common.files.storage import write_durably

SIGNS_OF_USE = ("auth_user", "accounts_account", "accounts_office", "accounts_customer", "usage_usagefile")


@dataclass
class Marker:
    """The file that marks a data folder as the demo's, and lets a second run go on from the first."""

    today: str
    is_complete: bool = False
    passwords: dict[str, str] = field(
        default_factory=lambda: {n: secrets.token_urlsafe(9) for n in ("clerk", "manager")}
    )

    def save(self) -> None:
        write_durably(_path(), json.dumps(asdict(self)).encode())
        _path().chmod(0o600)


def claim_folder(today: str) -> Marker:
    has_sample_books = _has_rows("tariffs_carrier", "is_sample")
    has_real_books = not has_sample_books and any(map(_has_rows, SIGNS_OF_USE))
    has_real_files = not _path().exists() and any(Path(settings.HOME, n).exists() for n in ("calls", "documents"))
    if has_real_books or has_real_files:
        raise Refusal(f"{settings.HOME} holds real data. Unset MEETPOINT_HOME, or point it at an empty folder.")
    marker = Marker(**json.loads(_path().read_text())) if has_sample_books and _path().exists() else Marker(today)
    marker.save()
    return marker


def _path() -> Path:
    return Path(settings.HOME, "demo.json")


def _has_rows(table: str, condition: str = "1 = 1") -> bool:
    """In SQL, because the database may be of any age and must not be migrated until we know whose it is."""
    if table not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {table} WHERE {condition} LIMIT 1")
        return cursor.fetchone() is not None
