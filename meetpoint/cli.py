"""The `meetpoint` command, and `manage.py`."""

import atexit
import gc
import os
import sys

from django.core.management import execute_from_command_line

from operations.logs import log_uncaught_faults


def main() -> None:
    gc.set_threshold(50_000)  # At the usual 700, the collector keeps walking objects that are there to stay.
    atexit.register(gc.freeze)  # Nor need it walk them on the way out.
    sys.setswitchinterval(0.001)  # Threads come back from Polars often, and each time wait this long for their turn.
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if sys.argv[1:2] == ["demo"]:
        # Settings are read before any command runs, and the demo must not reach a real installation's servers.
        os.environ.update(REDIS_URL="", EMAIL_URL="", MEETPOINT_URL="")
        if not os.environ.get("MEETPOINT_HOME"):
            os.environ.update(MEETPOINT_HOME="demo-data", DATABASE_URL="")
    log_uncaught_faults()
    execute_from_command_line()
