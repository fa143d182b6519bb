"""The worker that `serve` runs, and what Celery's workers share with it."""

import logging
import os
import socket
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.conf import settings
from django.db import close_old_connections

from common.breakdowns import breakdown_behind
from common.jobs import leases, queue
from operations.schedule import tick

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.3
SECONDS_AFTER_A_FAULT = 5
WORKER = "worker-"  # How the name of a worker's lease starts.


def on_duty() -> AbstractContextManager[bool]:
    """Return a context in which this process counts among the live workers.

    The process holds a lease: a lock on a file, which the system frees however the process ends.
    """
    return leases.lease(f"{WORKER}{socket.gethostname()}-{os.getpid()}", wait=True)


def live_workers() -> list[str]:
    """Return the name of each worker that is on duty: its host and its process id."""
    return [name.removeprefix(WORKER) for name in leases.held_leases(WORKER)]


@contextmanager
def riding_out_breakdowns() -> Iterator[None]:
    """Log a breakdown of the disk or a server in one line, and swallow it. Any other error is raised.

    The schedule takes up what the breakdown cut short.
    """
    try:
        yield
    except Exception as error:
        breakdown = breakdown_behind(error)
        if not breakdown:
            raise
        logger.error("%s The work will be tried again.", breakdown)


def work_forever() -> None:
    """Run the schedule and the queued jobs by turns in this thread, for an installation without Redis."""
    next_tick = 0.0
    with on_duty():
        while True:
            try:
                with riding_out_breakdowns():
                    if time.monotonic() >= next_tick:
                        next_tick = time.monotonic() + settings.TICK_SECONDS
                        tick()
                    queue.run_queued(until=next_tick)
                    time.sleep(POLL_SECONDS)
                    continue
            except Exception:
                logger.exception("The worker met a fault, and goes on")
            # Only a breakdown or a fault gets this far. Drop any broken connection, and pause before trying again.
            close_old_connections()
            time.sleep(SECONDS_AFTER_A_FAULT)
