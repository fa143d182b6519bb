"""What happens by itself. Each tick asks what is due by today, so downtime is caught up and repeats do nothing."""

import logging
import time
from datetime import date, timedelta

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from meetpoint.billing.runs.running import start_scheduled_run
from meetpoint.billing.usage.jobs import start_sweep
from meetpoint.common import clock, jobs, mail
from meetpoint.common.locks import exclusively
from meetpoint.common.models import Job
from meetpoint.config.deadlines import deadlines_job

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.3
STRANDED_AFTER = timedelta(minutes=5)


def tick() -> None:
    today = clock.today()
    start_sweep(timezone.now())
    start_scheduled_run(today)
    with exclusively("schedule"):
        if not Job.objects.filter(title=daily_title(today)).exists():
            jobs.enqueue(deadlines_job, title=daily_title(today), today=today.isoformat())
    if mail.waiting():
        mail.send_soon(today, None)


def daily_title(today: date) -> str:
    return f"Deadlines of {today}"


def stranded_jobs() -> list[int]:
    """Jobs that have waited so long that the broker may have lost them."""
    waiting = Job.objects.filter(status=Job.Status.QUEUED, queued_at__lt=timezone.now() - STRANDED_AFTER)
    return list(waiting.order_by("pk").values_list("pk", flat=True)[:100])


def work_forever() -> None:
    """The worker and the schedule in one thread, for an installation without Redis."""
    # This is the only worker, so a job still marked as running was cut short by a restart.
    Job.objects.filter(status=Job.Status.RUNNING).update(status=Job.Status.QUEUED)
    next_tick = 0.0
    while True:
        try:
            if time.monotonic() >= next_tick:
                next_tick = time.monotonic() + settings.TICK_SECONDS
                tick()
            jobs.run_queued()
        except Exception:
            logger.exception("The worker met a fault, and goes on")
            close_old_connections()
        time.sleep(POLL_SECONDS)
