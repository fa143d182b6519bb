"""Whether each part of the installation is working, and what to do if it is not."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone
from django.utils.timesince import timesince

from common.breakdowns import DATABASE_LOST, DISK_FAILED, REDIS_LOST
from common.files.storage import disk_space
from operations import schedule, worker

GB = 1024**3
LOW_DISK = GB
SCHEDULE_LATE_AFTER = timedelta(minutes=10)
REDIS_SECONDS = 2


class Finding(NamedTuple):
    """The state of one part. A part that is not working has a remedy, which tells the operator what to do."""

    detail: str
    remedy: str = ""

    @property
    def is_ok(self) -> bool:
        return not self.remedy


def _check_database() -> Finding:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
        version = ".".join(map(str, connection.get_database_version()))
        return Finding(f"{connection.display_name} {version}")
    except Error:
        return Finding(DATABASE_LOST, remedy="Start it, or check DATABASE_URL.")


def _check_broker() -> Finding:
    """Check Redis, which carries jobs to Celery's workers, if this installation uses it."""
    if not settings.REDIS_URL:
        return Finding("None is needed: the worker runs inside the site.")
    from redis import Redis, RedisError

    timeouts = {"socket_connect_timeout": REDIS_SECONDS, "socket_timeout": REDIS_SECONDS}
    try:
        with Redis.from_url(settings.REDIS_URL, **timeouts) as redis:
            redis.ping()
    except RedisError:
        return Finding(REDIS_LOST, remedy="Start it, or check REDIS_URL. Jobs wait, and none is lost.")
    return Finding("Redis answers.")


def _check_worker() -> Finding:
    workers = worker.live_workers()
    if workers:
        return Finding(f"Running: {', '.join(workers)}")
    command = "celery -A config worker" if settings.REDIS_URL else "meetpoint serve"
    return Finding("No worker is running.", remedy=f"Start one with “{command}”.")


def _check_schedule() -> Finding:
    last_tick = schedule.last_tick()
    if settings.REDIS_URL:
        remedy = "It needs a worker that is not busy, and “celery -A config beat”."
    else:
        remedy = "It needs a worker that is not busy."
    if last_tick is None:
        return Finding("The schedule has never run.", remedy=remedy)
    if timezone.now() - last_tick > SCHEDULE_LATE_AFTER:
        return Finding(f"The schedule last ran {timesince(last_tick, timezone.now())} ago.", remedy=remedy)
    return Finding(f"Last ran at {timezone.localtime(last_tick):%Y-%m-%d %H:%M}")


def _check_disk() -> Finding:
    free, total = disk_space()
    detail = f"The data folder has {free / GB:,.1f} GB free of {total / GB:,.1f} GB."
    if free < LOW_DISK:
        return Finding(detail, remedy="Free some space, or imports and bills will stop.")
    return Finding(detail)


CHECKS: dict[str, Callable[[], Finding]] = {
    "database": _check_database,
    "broker": _check_broker,
    "worker": _check_worker,
    "schedule": _check_schedule,
    "disk": _check_disk,
}


def check(part: str) -> Finding:
    """Return the state of one of the parts in `CHECKS`.

    Several checks read the data folder, so an error from the system is put down to its disk.
    """
    try:
        return CHECKS[part]()
    except OSError:
        return Finding(DISK_FAILED, remedy="Check MEETPOINT_HOME.")


def check_all() -> dict[str, Finding]:
    """Return the state of every part, by the part's name."""
    return {part: check(part) for part in CHECKS}
