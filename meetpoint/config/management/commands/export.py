from argparse import ArgumentParser
from typing import Any

from meetpoint.common import clock, commands
from meetpoint.common.tables import write_csv
from meetpoint.config.exports import EXPORTS


class Command(commands.Command):
    help = "Write a table as CSV to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=sorted(EXPORTS), metavar="NAME", help=", ".join(sorted(EXPORTS)))

    def handle(self, name: str, **_: Any) -> None:
        write_csv(self.stdout, *EXPORTS[name](clock.today()))
