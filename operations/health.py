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
    detail: str
    remedy: str = ""

    @property
    def is_ok(self) -> bool:
        return not self.remedy


def _database() -> Finding:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
        return Finding(f"{connection.display_name} {'.'.join(map(str, connection.get_database_version()))}")
    except Error:
        return Finding(DATABASE_LOST, "Start it, or check DATABASE_URL.")


def _broker() -> Finding:
    if not settings.REDIS_URL:
        return Finding("None is needed: the worker runs inside the site.")
    from redis import Redis, RedisError

    timeouts = {"socket_connect_timeout": REDIS_SECONDS, "socket_timeout": REDIS_SECONDS}
    try:
        with Redis.from_url(settings.REDIS_URL, **timeouts) as redis:
            redis.ping()
    except RedisError:
        return Finding(REDIS_LOST, "Start it, or check REDIS_URL. Jobs wait, and none is lost.")
    return Finding("Redis answers.")


def _worker() -> Finding:
    if workers := worker.live_workers():
        return Finding(f"Running: {', '.join(workers)}")
    command = "celery -A config worker" if settings.REDIS_URL else "meetpoint serve"
    return Finding("No worker is running.", f"Start one with “{command}”.")


def _schedule() -> Finding:
    last = schedule.last_tick()
    remedy = "It needs a worker that is not busy"
    remedy += ", and “celery -A config beat”." if settings.REDIS_URL else "."
    if last is None:
        return Finding("The schedule has never run.", remedy)
    if timezone.now() - last > SCHEDULE_LATE_AFTER:
        return Finding(f"The schedule last ran {timesince(last, timezone.now())} ago.", remedy)
    return Finding(f"Last ran at {timezone.localtime(last):%Y-%m-%d %H:%M}")


def _disk() -> Finding:
    free, total = disk_space()
    remedy = "Free some space, or imports and bills will stop." if free < LOW_DISK else ""
    return Finding(f"The data folder has {free / GB:,.1f} GB free of {total / GB:,.1f} GB.", remedy)


CHECKS: dict[str, Callable[[], Finding]] = {
    "database": _database,
    "broker": _broker,
    "worker": _worker,
    "schedule": _schedule,
    "disk": _disk,
}


def check(part: str) -> Finding:
    try:
        return CHECKS[part]()
    except OSError:
        return Finding(DISK_FAILED, "Check MEETPOINT_HOME.")


def check_all() -> dict[str, Finding]:
    return {part: check(part) for part in CHECKS}
