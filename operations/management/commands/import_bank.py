"""The `import_bank` command. It reads statements in BAI2, the file format of US banks."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction

from billing.bank.statements import import_statement
from common.files import limits
from operations.management import base


class Command(base.Command):
    help = "Load BAI2 bank statements, as payments for a clerk to confirm. If one file is refused, none is loaded."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, files: list[Path], **_: Any) -> None:
        imported = []
        with transaction.atomic():
            for path in files:
                imported.append(import_statement(path.name, limits.read_file(path)))
        for path, (file, is_new) in zip(files, imported, strict=True):
            self.stdout.write(f"{path.name}: {file.summary(is_new=is_new)}")
