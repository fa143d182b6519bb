"""Queueing and running jobs. A job may be delivered twice, and runs once. One that is cut short runs again."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import F
from django.utils import timezone
from django.utils.module_loading import import_string

from common.breakdowns import breakdown_behind
from common.errors import Refusal
from common.files.storage import disk_space, upload_path
from common.jobs.leases import lease
from common.models import Job, JobQuerySet
from common.permissions import Actor

logger = logging.getLogger(__name__)

MOST_TRIES = 3
ROOM_TO_TRY_AGAIN = 10 * 1024**2
LONGEST_WAIT = timedelta(minutes=30)

Work = TypeVar("Work", bound=Callable[..., str])
_WHEN_GIVEN_UP: dict[Callable[..., str], Callable[[Job], None]] = {}


def enqueue(work: Callable[..., str], *, title: str, by: Actor = None, **arguments: Any) -> Job:
    """Have a worker call `work(job, **arguments)`, and log the text that it returns. The work must be safe to repeat.

    An argument called `upload` names a kept upload, which is removed once the job has finished.
    """
    job = Job.objects.create(title=title[:300], arguments=arguments, started_by=by, **_identity(work))
    _send(job)
    return job


def jobs_of(work: Callable[..., str]) -> JobQuerySet:
    """Return the jobs that were queued for this work, finished or not."""
    return Job.objects.filter(**_identity(work))


def _identity(work: Callable[..., str]) -> dict[str, str]:
    """Return the column that says what a job does: its name, or for another package's function its import path."""
    path = f"{work.__module__}.{work.__name__}"
    for name, named_path in settings.JOBS.items():
        if named_path == path:
            return {"name": name}
    return {"function": path}


def _work_of(job: Job) -> Callable[..., str]:
    """Return the function that does a job's work."""
    if not job.name:
        return import_string(job.function)
    if job.name not in settings.JOBS:
        raise Refusal(f"This version of Meetpoint has no job named {job.name}. Is its worker out of date?")
    return import_string(settings.JOBS[job.name])


def when_given_up(tidy: Callable[[Job], None]) -> Callable[[Work], Work]:
    """Have `tidy(job)` called if the work has killed its worker too often to be tried again."""

    def register(work: Work) -> Work:
        _WHEN_GIVEN_UP[work] = tidy
        return work

    return register


def run(job_id: int) -> None:
    with lease(f"job-{job_id}") as is_ours:
        queued = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
        if is_ours and queued.update(status=Job.Status.RUNNING, tries=F("tries") + 1, progress=0, log=""):
            _work_on(Job.objects.get(pk=job_id))


def run_queued(*, until: float = math.inf) -> None:
    """Work through the queue here, including the jobs that those jobs add. `until` is by `time.monotonic`."""
    while job := Job.objects.filter(status=Job.Status.QUEUED).order_by("pk").first():
        run(job.pk)
        if time.monotonic() >= until:
            break


def reclaim() -> None:
    """Queue again each job that is marked as running though no worker holds it."""
    if disk_space().free < ROOM_TO_TRY_AGAIN:
        return  # They could not even record why they had failed.
    running = Job.objects.filter(status=Job.Status.RUNNING).exclude(next_try__gt=timezone.now())
    for job_id in list(running.order_by("pk").values_list("pk", flat=True)):
        with lease(f"job-{job_id}") as is_abandoned:
            job = running.filter(pk=job_id).first() if is_abandoned else None
            if job and job.tries >= MOST_TRIES:
                _give_up(job)
            elif job:
                running.filter(pk=job_id).update(status=Job.Status.QUEUED)
        if job and not job.is_finished:
            _send(job)  # Only now, or its next worker would find it held.


def _send(job: Job) -> None:
    if settings.JOB_SENDER:
        # If the broker is down the job stays queued, and the schedule sends it again.
        transaction.on_commit(lambda: import_string(settings.JOB_SENDER)(job.pk), robust=True)


def _work_on(job: Job) -> None:
    try:
        log = _work_of(job)(job, **job.arguments)
    except Refusal as refusal:
        _finish(job, Job.Status.FAILED, str(refusal))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Polars is no Exception, and would end the worker.
        if breakdown := breakdown_behind(error):
            _put_off(job, breakdown)
            raise
        logger.exception("Job %s failed", job.pk)
        _finish(job, Job.Status.FAILED, f"Unexpected {type(error).__name__}: {error}")
    else:
        job.progress = 100
        _finish(job, Job.Status.DONE, log)


def _put_off(job: Job, breakdown: str) -> None:
    """The job is not to blame, so the try does not count. It waits for as long again as it has waited so far."""
    now = timezone.now()
    next_try = now + min(now - job.queued_at, LONGEST_WAIT)
    with suppress(DatabaseError):
        Job.objects.filter(pk=job.pk).update(
            tries=job.tries - 1, next_try=next_try, log=f"{breakdown} The job will be tried again."
        )


def _give_up(job: Job) -> None:
    job.log = f"Given up after {job.tries} tries. Its worker stopped each time, perhaps for lack of memory."
    try:
        if tidy := _WHEN_GIVEN_UP.get(_work_of(job)):
            tidy(job)
    except Exception as error:
        if breakdown_behind(error):
            raise
        logger.exception("Job %s could not be tidied away", job.pk)
    _finish(job, Job.Status.FAILED, job.log)


def _finish(job: Job, status: Job.Status, log: str) -> None:
    job.status, job.log, job.finished_at = status, log, timezone.now()
    job.save()
    if job.upload:
        upload_path(job.upload).unlink(missing_ok=True)
