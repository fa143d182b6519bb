"""What happens by itself. Each tick asks what is due by today, so downtime is caught up and repeats do nothing."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from billing.runs.bill_runs import start_scheduled_run
from billing.usage.jobs import start_sweep
from common import clock
from common.db.locks import exclusively
from common.jobs import mail, queue
from common.models import Job
from operations import leftovers
from operations.deadlines import deadlines_job

STRANDED_AFTER = timedelta(minutes=5)
_MOST_STRANDED_AT_ONCE = 100


def tick() -> None:
    """Queue whatever is due: jobs that were cut short, dropped call files, bills, the daily jobs and waiting mail.

    The worker inside `serve`, or Celery's beat, has this run every `settings.TICK_SECONDS`.
    """
    today = clock.today()
    queue.reclaim()
    start_sweep(timezone.now())
    start_scheduled_run(today)
    _queue_daily_jobs(today)
    if mail.waiting():
        mail.send_soon(today, by=None)
    _tick_mark().touch()


def _queue_daily_jobs(today: date) -> None:
    """Queue the day's deadlines and the clearing of leftovers, unless an earlier tick has."""
    with exclusively("schedule"):
        todays_jobs = queue.jobs_of(deadlines_job).filter(arguments__today=today.isoformat())
        if not todays_jobs.exists():
            queue.enqueue(deadlines_job, title=daily_title(today), today=today.isoformat())
            queue.enqueue(leftovers.clear_job, title=f"Leftovers of {today}")


def last_tick() -> datetime | None:
    """Return when a tick last ran to its end, or None if none has."""
    mark = _tick_mark()
    if not mark.exists():
        return None
    return datetime.fromtimestamp(mark.stat().st_mtime, UTC)


def _tick_mark() -> Path:
    """Return the path of the empty file that each tick touches."""
    return Path(settings.HOME, "last-tick")


def daily_title(today: date) -> str:
    """Return the title of the day's deadlines job."""
    return f"Deadlines of {today}"


def stranded_jobs() -> list[int]:
    """Return the ids of the oldest jobs that have waited so long that Redis may have lost them."""
    stranded = Job.objects.filter(status=Job.Status.QUEUED, queued_at__lt=timezone.now() - STRANDED_AFTER)
    job_ids = stranded.order_by("pk").values_list("pk", flat=True)
    return list(job_ids[:_MOST_STRANDED_AT_ONCE])
