from argparse import ArgumentParser
from typing import Any

from meetpoint.common import clock, commands
from meetpoint.config.serving import serve


class Command(commands.Command):
    help = "Run the site on localhost and, with no Redis, the worker and the schedule too."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, port: int, **_: Any) -> None:
        clock.today()  # A bad MEETPOINT_TODAY is refused now rather than on every page.
        serve(port=port, say=self.say)
