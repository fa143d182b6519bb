"""The `import_usage` command, which loads call files and reports the calls that were held."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.usage.models import UsageFile
from operations.management import base
from operations.terminal import progress_bar

REASONS_SHOWN = 10


class Command(base.Command):
    help = "Load call records. If one file is refused, none is loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument(
            "--format",
            default="",
            dest="layout",
            help="standard, or a source profile's code such as emi; detected if left out",
        )

    def handle(self, files: list[Path], layout: str, **_: Any) -> None:
        from billing.usage.calls.imports import import_files  # It loads Polars, which is slow to start.

        with progress_bar("Importing") as progress:
            imported = import_files([(path.name, path) for path in files], layout=layout, progress=progress)
        for file, is_new in imported:
            self.stdout.write(file.summary(is_new=is_new))
            if is_new:
                self._print_warnings(file)

    def _print_warnings(self, file: UsageFile) -> None:
        """Print a file's ignored columns, the reasons that its calls are held, and its count of very long calls."""
        if file.ignored_columns:
            self.stderr.write(f"{file}: columns ignored: {', '.join(file.ignored_columns)}")
        reasons = list(file.held_calls.all())
        for reason in reasons[:REASONS_SHOWN]:
            self.stderr.write(f"Held: {reason}")
        other_reasons = reasons[REASONS_SHOWN:]
        if other_reasons:
            other_calls = sum(reason.calls for reason in other_reasons)
            self.stderr.write(f"Held: {other_calls:,} more; see `export held_calls`")
        if file.long_calls:
            self.stderr.write(f"{file}: very long calls, billed as recorded: {file.long_calls:,}")
