"""The `check_tariff` command. `tariffs.overview` works out what it prints."""

from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from common import clock
from common.files.limits import read_file
from operations.management import base
from operations.terminal import print_blocks
from tariffs.overview import preview


class Command(base.Command):
    help = "Check tariff files, and print their terms in sentences and what a minute costs. Nothing is loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--on", type=date.fromisoformat, metavar="DAY", help="The day to show. Default: today.")

    def handle(self, files: list[Path], on: date | None, **_: Any) -> None:
        contents = [(path.name, read_file(path)) for path in files]
        print_blocks(self.stdout, preview(contents, on or clock.today()))
