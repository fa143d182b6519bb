"""Queueing and running jobs. A job may be delivered twice, and runs once."""

import logging
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from meetpoint.common.errors import Refusal
from meetpoint.common.models import Job
from meetpoint.common.permissions import Actor

logger = logging.getLogger(__name__)


def enqueue(work: Callable[..., str], *, title: str, by: Actor = None, **arguments: Any) -> Job:
    """Have a worker call `work(job, **arguments)`, and log the text that it returns."""
    function = f"{work.__module__}.{work.__name__}"
    job = Job.objects.create(title=title[:300], function=function, arguments=arguments, started_by=by)
    if settings.JOB_SENDER:
        # If the broker is down the job stays queued, and the schedule sends it again.
        transaction.on_commit(lambda: import_string(settings.JOB_SENDER)(job.pk), robust=True)
    return job


def run(job_id: int) -> None:
    if not Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(status=Job.Status.RUNNING):
        return
    job = Job.objects.get(pk=job_id)
    try:
        job.log = import_string(job.function)(job, **job.arguments)
        job.status, job.progress = Job.Status.DONE, 100
    except Refusal as refusal:
        job.status, job.log = Job.Status.FAILED, str(refusal)
    except Exception as error:
        logger.exception("Job %s failed", job_id)
        job.status, job.log = Job.Status.FAILED, f"Unexpected {type(error).__name__}: {error}"
    job.finished_at = timezone.now()
    job.save()


def run_queued() -> None:
    """Work through the queue here, including the jobs that those jobs add."""
    while job := Job.objects.filter(status=Job.Status.QUEUED).order_by("pk").first():
        run(job.pk)
