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
WORKER = "worker-"


def on_duty() -> AbstractContextManager[bool]:
    """Count this process among the live workers."""
    return leases.lease(f"{WORKER}{socket.gethostname()}-{os.getpid()}", wait=True)


def live_workers() -> list[str]:
    return [name.removeprefix(WORKER) for name in leases.held_leases(WORKER)]


@contextmanager
def riding_out_breakdowns() -> Iterator[None]:
    """A breakdown is worth one line in the log. The schedule takes up what it cut short."""
    try:
        yield
    except Exception as error:
        if not (breakdown := breakdown_behind(error)):
            raise
        logger.error("%s The work will be tried again.", breakdown)


def work_forever() -> None:
    """The worker and the schedule in one thread, for an installation without Redis."""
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
            close_old_connections()
            time.sleep(SECONDS_AFTER_A_FAULT)
