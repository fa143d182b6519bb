"""The `serve` command."""

from argparse import ArgumentParser
from typing import Any

from common import clock
from operations.management import base
from operations.server import LOCALHOST, serve


class Command(base.Command):
    help = "Run the site and, with no Redis, the worker and the schedule too."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--host", default=LOCALHOST, help="the address to listen on; 0.0.0.0 for all")

    def handle(self, host: str, port: int, **_: Any) -> None:
        clock.today()  # A bad MEETPOINT_TODAY is refused now rather than on every page.
        serve(host=host, port=port, say=self.say)
