"""A job's row stores a name, and never where the product's code is."""

import re
from importlib import import_module

from django.apps import apps
from django.conf import settings

from billing.usage import jobs
from common.jobs import queue
from common.models import Job
from operations import schedule
from tests.installation import ROOT

RELEASED = import_module("common.migrations.0004_job_name")


def functions_that_do_jobs():
    """Those that take the job first and return its log."""
    folders = [app.path for app in apps.get_app_configs() if app.path == str(ROOT / app.name.replace(".", "/"))]
    for file in (file for folder in folders for file in (ROOT / folder).rglob("*.py")):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        for name in re.findall(r"^def ([a-z]\w*)\(\s*job: Job\b[^)]*\) -> str:", file.read_text(), re.MULTILINE):
            yield f"{module}.{name}"


def test_every_job_function_has_one_name_in_operations_job_names():
    assert sorted(functions_that_do_jobs()) == sorted(settings.JOBS.values())


def test_a_row_stores_the_name_alone(db):
    job = queue.enqueue(jobs.retry, title="Retry")
    assert (job.name, job.function) == ("retry_held_calls", "")


def test_each_path_that_a_release_stored_is_named_for_the_same_function(db):
    Job.objects.bulk_create(Job(function=path) for path in [*RELEASED.NAMES, "their_app.work"])
    RELEASED.name_jobs(apps, None)
    for job in Job.objects.exclude(name=""):
        assert queue.import_string(settings.JOBS[job.name]) is queue.import_string(job.function)
    assert Job.objects.get(name="").function == "their_app.work"


def test_a_row_with_only_a_released_path_still_runs(company):
    job = Job.objects.create(title="Retry", function="meetpoint.billing.usage.jobs.retry")
    queue.run_queued()
    job.refresh_from_db()
    assert (job.status, job.log) == ("done", "No call has moved.")


def test_a_name_from_a_later_version_fails_with_its_cause(company):
    job = Job.objects.create(title="New", name="from_the_future")
    queue.run_queued()
    job.refresh_from_db()
    assert (job.status, "no job named from_the_future" in job.log) == ("failed", True)


def test_the_days_jobs_are_queued_once_whatever_their_titles_say(company):
    schedule.tick()
    Job.objects.update(title="Reworded")
    schedule.tick()
    assert Job.objects.filter(name="keep_deadlines").count() == 1
    company.on("2026-01-02")
    schedule.tick()
    assert Job.objects.filter(name="keep_deadlines").count() == 2
