from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from meetpoint.common import commands

REASONS_SHOWN = 10


class Command(commands.Command):
    help = "Load call records. If one file is refused, none is loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--format", default="", dest="layout", help="the files' layout (standard)")

    def handle(self, files: list[Path], layout: str, **_: Any) -> None:
        from meetpoint.billing.usage.calls.importing import import_files

        for file, is_new in import_files([(path.name, path) for path in files], layout=layout):
            if not is_new:
                self.stdout.write(f"{file}: imported before, so nothing changed")
                continue
            self.stdout.write(f"{file}: {file.counts}")
            if file.ignored_columns:
                self.stderr.write(f"{file}: columns ignored: {', '.join(file.ignored_columns)}")
            for held in file.held_calls.all()[:REASONS_SHOWN]:
                self.stderr.write(f"Held: {held}")
            if file.long_calls:
                self.stderr.write(f"{file}: very long calls, billed as recorded: {file.long_calls:,}")
