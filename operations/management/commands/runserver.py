"""Django's reloading server, with what a contributor needs of `serve`."""

from typing import Any

from django.conf import settings
from django.contrib.staticfiles.management.commands import runserver
from django.core.management import CommandError

from operations.server import start_worker

THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


class Command(runserver.Command):
    help = "Run the site for development, and reload it when the code changes. An installation uses `serve`."

    addr: str  # Django sets it from the arguments.

    def run(self, **options: Any) -> None:
        if settings.DEBUG and self.addr not in THIS_MACHINE:
            raise CommandError("Debug pages show the code and the settings, so they are served only on localhost.")
        super().run(**options)

    def on_bind(self, server_port: int) -> None:
        """Start the worker in debug mode, or an upload or a bill run would wait for ever."""
        super().on_bind(server_port)
        if settings.DEBUG:
            start_worker()
