"""The `meetpoint` command, which `manage.py` runs too. The commands are in `operations/management/commands`."""

import atexit
import gc
import os
import sys

from django.core.management import execute_from_command_line

from operations.logs import log_uncaught_faults
from operations.pipes import outlast_readers


def main() -> None:
    """Run the command that the arguments name."""
    _tune_python()
    outlast_readers()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if sys.argv[1:2] == ["demo"]:
        _keep_the_demo_apart()
    log_uncaught_faults()
    execute_from_command_line()


def _tune_python() -> None:
    """Make the garbage collector and thread switching suit long imports and bill runs."""
    gc.set_threshold(50_000)  # At the usual 700, the collector keeps walking objects that are there to stay.
    atexit.register(gc.freeze)  # Nor need it walk them on the way out.
    sys.setswitchinterval(0.001)  # Threads come back from Polars often, and each time wait this long for their turn.


def _keep_the_demo_apart() -> None:
    """Blank the variables by which the demo could reach a real installation's servers.

    It is done here because settings are read before any command runs.
    """
    os.environ.update(REDIS_URL="", EMAIL_URL="", MEETPOINT_URL="")
    if not os.environ.get("MEETPOINT_HOME"):
        os.environ.update(MEETPOINT_HOME="demo-data", DATABASE_URL="")
