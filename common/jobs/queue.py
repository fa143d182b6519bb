"""Queueing and running jobs.

A job may be delivered to workers twice, and still runs once. One that is cut short runs again.
"""

import logging
import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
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
ROOM_TO_TRY_AGAIN = 10 * 1024**2  # Bytes free on the data folder's disk.
LONGEST_WAIT = timedelta(minutes=30)  # Between tries, after a breakdown.
_LONGEST_TITLE = 300

Work = TypeVar("Work", bound=Callable[..., str])
_WHEN_GIVEN_UP: dict[Callable[..., str], Callable[[Job], None]] = {}


def enqueue(work: Callable[..., str], *, title: str, by: Actor = None, **arguments: Any) -> Job:
    """Have a worker call `work(job, **arguments)` and log the text that it returns. Return the queued job.

        def recount(job: Job, *, file_id: int) -> str:
            ...
            return "The file was counted again."

        job = enqueue(recount, title="Count a file again", by=request.user, file_id=file.pk)

    - Give each of Meetpoint's own job functions a name in `operations/job_names.py`.
    - The arguments are stored as JSON, so pass ids and ISO dates, not records and dates.
    - The work must be safe to repeat, because a job that is cut short runs again.
    - If the work raises `Refusal`, the job fails with that message as its log.
    - An argument called `upload` names a kept upload, which is removed once the job has finished.

    No worker hears of the job until the caller's transaction commits.
    """
    job = Job.objects.create(title=title[:_LONGEST_TITLE], arguments=arguments, started_by=by, **_identity(work))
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
    """Return a decorator for a job function, which has `tidy(job)` called if one of its jobs is given up.

    A job is given up when it has killed its worker too often to be tried again, so the work cannot tidy up for itself.
    """

    def register(work: Work) -> Work:
        _WHEN_GIVEN_UP[work] = tidy
        return work

    return register


def run(job_id: int) -> None:
    """Do the job in this process, unless another worker has it or it is no longer queued."""
    with _lease_on(job_id) as is_ours:
        if not is_ours:
            return
        queued = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
        was_queued = queued.update(status=Job.Status.RUNNING, tries=F("tries") + 1, progress=0, log="")
        if was_queued:
            _work_on(Job.objects.get(pk=job_id))


def run_queued(*, until: float = math.inf) -> None:
    """Work through the queue in this process, oldest first, including the jobs that those jobs add.

    It stops after the first job that ends at or past `until`, which is a reading of `time.monotonic`.
    """
    while job := Job.objects.filter(status=Job.Status.QUEUED).order_by("pk").first():
        run(job.pk)
        if time.monotonic() >= until:
            break


def reclaim() -> None:
    """Queue again each job that is marked as running though no worker holds it, or give it up after too many tries.

    A job that was put off by a breakdown is left until its next try is due.
    """
    if disk_space().free < ROOM_TO_TRY_AGAIN:
        return  # They could not even record why they had failed.
    running = Job.objects.filter(status=Job.Status.RUNNING).exclude(next_try__gt=timezone.now())
    for job_id in list(running.order_by("pk").values_list("pk", flat=True)):
        with _lease_on(job_id) as is_abandoned:
            if not is_abandoned:
                continue
            job = running.filter(pk=job_id).first()
            if job is None:  # Its worker finished with it in the meantime.
                continue
            if job.tries >= MOST_TRIES:
                _give_up(job)
                continue
            running.filter(pk=job_id).update(status=Job.Status.QUEUED)
        _send(job)  # Only once the lease is free, or its next worker would find it held.


def _lease_on(job_id: int) -> AbstractContextManager[bool]:
    """Return the lease that a worker holds for as long as it runs the job."""
    return lease(f"job-{job_id}")


def _send(job: Job) -> None:
    """Give the job's id to the broker once the transaction commits. With no broker, a worker finds the row itself."""
    if settings.JOB_SENDER:
        # If the broker is down the job stays queued, and the schedule sends it again.
        transaction.on_commit(lambda: import_string(settings.JOB_SENDER)(job.pk), robust=True)


def _work_on(job: Job) -> None:
    """Call the job's function and record how it ended. A breakdown puts the job off, and is raised again."""
    try:
        log = _work_of(job)(job, **job.arguments)
    except Refusal as refusal:
        _finish(job, Job.Status.FAILED, str(refusal))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Polars is no Exception, and would end the worker.
        breakdown = breakdown_behind(error)
        if breakdown:
            _put_off(job, breakdown)
            raise
        logger.exception("Job %s failed", job.pk)
        _finish(job, Job.Status.FAILED, f"Unexpected {type(error).__name__}: {error}")
    else:
        job.progress = 100
        _finish(job, Job.Status.DONE, log)


def _put_off(job: Job, breakdown: str) -> None:
    """Set the time of the job's next try after a breakdown. It stays marked as running until `reclaim` finds it.

    The job is not to blame, so the try does not count. It waits for as long again as it has waited so far.
    """
    now = timezone.now()
    waited = now - job.queued_at
    next_try = now + min(waited, LONGEST_WAIT)
    with suppress(DatabaseError):  # The database may be what broke down.
        Job.objects.filter(pk=job.pk).update(
            tries=job.tries - 1, next_try=next_try, log=f"{breakdown} The job will be tried again."
        )


def _give_up(job: Job) -> None:
    """Fail a job that keeps killing its worker, after calling any function that `when_given_up` registered."""
    job.log = f"Given up after {job.tries} tries. Its worker stopped each time, perhaps for lack of memory."
    try:
        tidy = _WHEN_GIVEN_UP.get(_work_of(job))
        if tidy:
            tidy(job)
    except Exception as error:
        if breakdown_behind(error):
            raise
        logger.exception("Job %s could not be tidied away", job.pk)
    _finish(job, Job.Status.FAILED, job.log)


def _finish(job: Job, status: Job.Status, log: str) -> None:
    """Store how the job ended, and remove its upload."""
    job.status = status
    job.log = log
    job.finished_at = timezone.now()
    job.save()
    if job.upload:
        upload_path(job.upload).unlink(missing_ok=True)
