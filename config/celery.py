"""Workers and the schedule on Redis: `celery -A config worker`, and `beat`."""

import logging.config
import os
from contextlib import ExitStack
from typing import Any

from celery import Celery
from celery.signals import beat_init, setup_logging, worker_ready
from django.conf import settings
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

if not settings.REDIS_URL:
    raise SystemExit("Celery needs REDIS_URL. Without Redis, `serve` runs the worker and the schedule itself.")

app = Celery("meetpoint", broker=settings.REDIS_URL)
app.conf.update(
    task_default_queue=os.environ.get("MEETPOINT_QUEUE", "meetpoint"),
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    beat_schedule_filename=str(settings.HOME / "beat-schedule"),
    # One tick catches up on everything, so those that pile up while no worker runs may expire.
    beat_schedule={"tick": {"task": "meetpoint.tick", "schedule": settings.TICK_SECONDS, "options": {"expires": 600}}},
    # A worker waits for Redis for as long as it takes. A sender does not: the schedule sends the job later.
    broker_connection_max_retries=None,
    broker_transport_options={"max_retries": 0, "socket_connect_timeout": 3},
    task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
)
_for_life = ExitStack()


# Models cannot be imported until Celery has set Django up, so the tasks import what they need.
@app.task(name="meetpoint.run_job")
def run_job(job_id: int) -> None:
    """Run one job, unless another worker already has."""
    from common.jobs import queue
    from operations import worker

    with worker.riding_out_breakdowns():
        queue.run(job_id)


@app.task(name="meetpoint.tick")
def tick() -> None:
    """Queue whatever is due by today, and send again the jobs that Redis may have lost."""
    from operations import schedule, worker

    with worker.riding_out_breakdowns():
        schedule.tick()
        for job_id in schedule.stranded_jobs():
            send_job(job_id)


@setup_logging.connect
def keep_our_logging(**_: Any) -> None:
    """Use our log handlers, because Celery's own would not mask phone numbers and secrets."""
    logging.config.dictConfig(settings.LOGGING)


@worker_ready.connect
def report_for_duty(**_: Any) -> None:
    """Count this process among the live workers on the status page, until it ends."""
    from operations import worker

    _for_life.enter_context(worker.on_duty())


@beat_init.connect
def catch_up(**_: Any) -> None:
    """Tick as soon as the schedule starts, and not a minute later."""
    tick.delay()


def send_job(job_id: int) -> None:
    """Tell the workers about a queued job."""
    try:
        run_job.delay(job_id)
    except OperationalError:
        logger.warning("Redis cannot be reached. Job %s waits, and will be sent again.", job_id)
