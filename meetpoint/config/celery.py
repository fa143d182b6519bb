"""Workers and the schedule on Redis: `celery -A meetpoint.config worker`, and `beat`."""

import os
from typing import Any

from celery import Celery
from celery.signals import beat_init
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "meetpoint.config.settings")

if not settings.REDIS_URL:
    raise SystemExit("Celery needs REDIS_URL. Without Redis, `serve` runs the worker and the schedule itself.")

app = Celery("meetpoint", broker=settings.REDIS_URL)
app.conf.update(
    task_default_queue=os.environ.get("MEETPOINT_QUEUE", "meetpoint"),
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    beat_schedule_filename=str(settings.HOME / "beat-schedule"),
    beat_schedule={"tick": {"task": "meetpoint.tick", "schedule": settings.TICK_SECONDS}},
)


# Models cannot be imported until Celery has set Django up, so the tasks import what they need.
@app.task(name="meetpoint.run_job")
def run_job(job_id: int) -> None:
    from meetpoint.common import jobs

    jobs.run(job_id)


@app.task(name="meetpoint.tick")
def tick() -> None:
    from meetpoint.config import schedule

    schedule.tick()
    for job_id in schedule.stranded_jobs():
        send_job(job_id)


@beat_init.connect
def catch_up(**_: Any) -> None:
    tick.delay()


def send_job(job_id: int) -> None:
    run_job.delay(job_id)
