"""The `setup` command, to be run on a new installation and after each upgrade."""

from typing import Any

from django.conf import settings

from operations.installation import install
from operations.management import base


class Command(base.Command):
    help = "Create or upgrade the database, roles, area codes and tariffs. Safe to repeat."
    needs_setup = False

    def handle(self, **_: Any) -> None:
        copy_path = install()
        if copy_path:
            self.stdout.write(f"The database as it was before this upgrade is kept in {copy_path}.")
        self.stdout.write(f"Meetpoint is set up in {settings.HOME}. `createsuperuser` makes the first login.")
