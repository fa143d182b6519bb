"""The `backup` command. `operations.backups.backup` does the work."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from operations.backups.backup import back_up
from operations.management import base


class Command(base.Command):
    help = "Copy the database, the call store and the documents into a new folder, as one set. The site may be running."
    needs_setup = False  # A database is worth backing up before it is upgraded.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="FOLDER")
        parser.add_argument("--despite-damage", action="store_true", help="go on past a missing or altered file")

    def handle(self, folder: Path, despite_damage: bool, **_: Any) -> None:
        summary = back_up(folder, despite_damage=despite_damage)
        for damage in summary.damage:
            self.stderr.write(f"{damage}.")
        self.stdout.write(f"Backed up {summary} to {folder}.")
