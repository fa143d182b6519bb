"""Creating the database, and bringing it up to this version."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from backoffice.roles import install_roles
from billing.bank.profiles import install_shipped_bank_profiles
from billing.usage.area_codes import install_shipped_area_codes
from billing.usage.old_readings import compare_old_readings
from billing.usage.profiles import install_shipped_profiles
from common.db.migration_state import pending_migrations
from common.errors import Refusal
from operations.schema import build_tables
from tariffs.offers import offer_shipped_terms
from tariffs.tariff_files import install_shipped_tariffs


def install() -> Path | None:
    """Create or upgrade the database. This is safe to repeat.

    An SQLite database is copied before it is migrated. Return the copy's path, or None if no copy was made.
    """
    if not connection.introspection.table_names():
        build_tables()
    copy_path = None
    if connection.vendor == "sqlite" and pending_migrations():
        copy_path = _copy_sqlite_database()
    upgrade()
    compare_old_readings()
    return copy_path


def upgrade() -> None:
    """Run the migrations, and install the roles, area codes, profiles and tariffs that this version ships.

    Changes to the terms of a tariff that is already installed are only offered.
    """
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    with transaction.atomic():
        install_roles()
        install_shipped_area_codes()
        install_shipped_profiles()
        install_shipped_bank_profiles()
        install_shipped_tariffs()
        offer_shipped_terms()


def _copy_sqlite_database() -> Path:
    """Copy the database into the data folder, and return the copy's path. It takes its name only once it is whole."""
    path = settings.HOME / "before-upgrade" / f"meetpoint-{timezone.localtime():%Y-%m-%d-%H%M%S}.sqlite3"
    partial = path.with_suffix(".partial")
    try:
        path.parent.mkdir(exist_ok=True)
        with closing(sqlite3.connect(partial)) as copy:
            connection.connection.backup(copy)
        return partial.rename(path)
    except (OSError, sqlite3.Error) as error:
        with suppress(OSError):
            partial.unlink()
        raise Refusal(f"The database was not upgraded, because it could not be copied to {path}: {error}") from None
