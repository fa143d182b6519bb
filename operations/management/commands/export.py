"""The `export` command. The tables that it can write are in `backoffice.exports`."""

from argparse import ArgumentParser
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Any

from backoffice.exports import EXPORTS, Days
from common import clock
from common.errors import FileRefusal
from common.files.tables import write_csv
from common.files.workbook_writer import workbook_bytes
from operations.management import base
from operations.pipes import is_output_read


class Command(base.Command):
    help = "Write a table as CSV to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=sorted(EXPORTS), metavar="NAME", help=", ".join(sorted(EXPORTS)))
        parser.add_argument("--from", dest="first", type=date.fromisoformat, default=date.min, help="for journal")
        parser.add_argument("--to", dest="last", type=date.fromisoformat, help="for ageing, balances and journal")
        parser.add_argument("--excel", type=Path, metavar="FILE", help="write a workbook there instead")

    def handle(self, name: str, first: date, last: date | None, excel: Path | None, **_: Any) -> None:
        days = Days(first=first, last=last or clock.today())
        columns, rows = EXPORTS[name](days)
        if excel is None:
            write_csv(self.stdout, columns, takewhile(lambda _: is_output_read(), rows))
            return
        try:
            excel.write_bytes(workbook_bytes(columns, rows))
        except OSError as error:
            raise FileRefusal(str(excel), f"cannot be written: {error.strerror}") from None
