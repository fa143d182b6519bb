"""The `load` command. `backoffice.record_files` tells each file's kind by its name."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from backoffice.record_files import load_files
from operations.management import base


class Command(base.Command):
    help = "Load record files, tariff files or NANPA's area code report, known by name. All or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, files: list[Path], **_: Any) -> None:
        self.stdout.write("\n".join(load_files(files)))
