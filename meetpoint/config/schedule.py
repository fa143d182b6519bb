"""What happens by itself. Each tick asks what is due by today, so downtime is caught up and repeats do nothing."""

import logging
import os
import socket
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from meetpoint.billing.runs.running import start_scheduled_run
from meetpoint.billing.usage.jobs import start_sweep
from meetpoint.common import clock, jobs, leases, mail
from meetpoint.common.breakdowns import breakdown_behind
from meetpoint.common.locks import exclusively
from meetpoint.common.models import Job
from meetpoint.config import leftovers
from meetpoint.config.deadlines import deadlines_job

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.3
SECONDS_AFTER_A_FAULT = 5
STRANDED_AFTER = timedelta(minutes=5)
WORKER = "worker-"


def tick() -> None:
    today = clock.today()
    jobs.reclaim()
    start_sweep(timezone.now())
    start_scheduled_run(today)
    with exclusively("schedule"):
        if not Job.objects.filter(title=daily_title(today)).exists():
            jobs.enqueue(deadlines_job, title=daily_title(today), today=today.isoformat())
            jobs.enqueue(leftovers.sweep_job, title=f"Leftovers of {today}")
    if mail.waiting():
        mail.send_soon(today, None)
    _tick_mark().touch()


def last_tick() -> datetime | None:
    mark = _tick_mark()
    return datetime.fromtimestamp(mark.stat().st_mtime, UTC) if mark.exists() else None


def _tick_mark() -> Path:
    return Path(settings.HOME, "last-tick")


def daily_title(today: date) -> str:
    return f"Deadlines of {today}"


def stranded_jobs() -> list[int]:
    """Jobs that have waited so long that the broker may have lost them."""
    waiting = Job.objects.filter(status=Job.Status.QUEUED, queued_at__lt=timezone.now() - STRANDED_AFTER)
    return list(waiting.order_by("pk").values_list("pk", flat=True)[:100])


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
            pause: float = SECONDS_AFTER_A_FAULT
            try:
                with riding_out_breakdowns():
                    if time.monotonic() >= next_tick:
                        next_tick = time.monotonic() + settings.TICK_SECONDS
                        tick()
                    pause = 0 if jobs.run_next() else POLL_SECONDS
            except Exception:
                logger.exception("The worker met a fault, and goes on")
            if pause == SECONDS_AFTER_A_FAULT:
                close_old_connections()
            time.sleep(pause)
