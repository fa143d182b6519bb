from argparse import ArgumentParser
from datetime import date
from typing import Any

from meetpoint.common import clock, commands
from meetpoint.common.tables import write_csv
from meetpoint.config.exports import EXPORTS, Days


class Command(commands.Command):
    help = "Write a table as CSV to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=sorted(EXPORTS), metavar="NAME", help=", ".join(sorted(EXPORTS)))
        parser.add_argument("--from", dest="first", type=date.fromisoformat, default=date.min, help="for journal")
        parser.add_argument("--to", dest="last", type=date.fromisoformat, help="for ageing, balances and journal")

    def handle(self, name: str, first: date, last: date | None, **_: Any) -> None:
        write_csv(self.stdout, *EXPORTS[name](Days(first, last or clock.today())))
