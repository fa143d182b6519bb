from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, connection

from common.breakdowns import DATABASE_LOST, breakdown_behind
from common.db.migration_state import pending_migrations
from common.errors import Refusal

REFUSED = 1
SOME_BILL_HELD = 3
CUT_SHORT = 4


class Command(BaseCommand):
    """Turns a refusal or a breakdown into a message and an exit status, with no traceback."""

    requires_system_checks: Any = []
    needs_setup = True

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            _connect()
            if self.needs_setup and pending_migrations():
                raise Refusal("The database is new or from an older version. Run `setup` first.")
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal), returncode=REFUSED) from None
        except CommandError:
            raise
        except Exception as error:
            if not (breakdown := breakdown_behind(error)):
                raise
            advice = "Nothing is left half done. Run the command again once that is mended."
            raise CommandError(f"{breakdown} {advice}", returncode=CUT_SHORT) from None

    def say(self, text: str) -> None:
        """Print at once, even into a pipe."""
        self.stdout.write(text)
        self.stdout.flush()


def _connect() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        cause = breakdown_behind(error) or DATABASE_LOST
        raise Refusal(f"{cause.removesuffix('.')}: {error}") from None
