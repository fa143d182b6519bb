"""The `restore` command, which restores a backup or only checks it."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from operations.backups import manifest
from operations.backups.restore import restore
from operations.management import base


class Command(base.Command):
    help = "Restore a backup into an empty data folder and an empty database, which may be SQLite or PostgreSQL."
    needs_setup = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="FOLDER")
        parser.add_argument("--check", action="store_true", help="only compare the backup's files with their digests")

    def handle(self, folder: Path, check: bool, **_: Any) -> None:
        summary = manifest.check(folder) if check else restore(folder)
        for damage in summary.damage:
            self.stderr.write(f"When the backup was made, {damage}.")
        if check:
            self.stdout.write(f"{folder} is whole: {summary}, as of {summary.made_at}.")
        else:
            self.stdout.write(f"Restored {summary} to {settings.HOME}, as of {summary.made_at}. `verify` proves them.")
