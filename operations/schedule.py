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


def tick() -> None:
    today = clock.today()
    queue.reclaim()
    start_sweep(timezone.now())
    start_scheduled_run(today)
    with exclusively("schedule"):
        if not queue.jobs_of(deadlines_job).filter(arguments__today=today.isoformat()).exists():
            queue.enqueue(deadlines_job, title=daily_title(today), today=today.isoformat())
            queue.enqueue(leftovers.clear_job, title=f"Leftovers of {today}")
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
