"""The base class of Meetpoint's commands, and their exit statuses."""

from typing import Any, Literal

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, connection

from common.breakdowns import DATABASE_LOST, breakdown_behind
from common.db.migration_state import pending_migrations
from common.errors import Refusal

# Exit statuses. argparse takes 2, for bad arguments.
REFUSED = 1  # Nothing was changed, or `verify` found a difference.
SOME_BILL_HELD = 3  # The work is done, but some account's bill is held, or its deadlines failed.
CUT_SHORT = 4  # The disk or a server broke down. The command can be run again.


class Command(BaseCommand):
    """A command that turns a refusal or a breakdown into a message and an exit status, with no traceback."""

    requires_system_checks: list[str] | Literal["__all__"] = []
    needs_setup = True  # Whether to refuse a database that is new or from an older version.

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
            breakdown = breakdown_behind(error)
            if not breakdown:
                raise
            advice = "Nothing is left half done. Run the command again once that is mended."
            raise CommandError(f"{breakdown} {advice}", returncode=CUT_SHORT) from None

    def say(self, text: str) -> None:
        """Print at once, even into a pipe."""
        self.stdout.write(text)
        self.stdout.flush()


def _connect() -> None:
    """Open the connection to the database, or refuse with the reason that it cannot be opened."""
    try:
        connection.ensure_connection()
    except OperationalError as error:
        cause = breakdown_behind(error) or DATABASE_LOST
        raise Refusal(f"{cause.removesuffix('.')}: {error}") from None
