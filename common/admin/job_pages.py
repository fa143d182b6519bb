"""The admin's list of jobs, and the page on which a person watches one run."""

from collections.abc import Iterator
from typing import Literal

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.admin.links import url_of
from common.admin.pages import ReadOnlyPage
from common.blocks import Block, Facts, Link, Note
from common.models import Job

# A running job has a log only if a breakdown cut it short.
LOG_TONES: dict[str, Literal["error", "warning"]] = {Job.Status.FAILED: "error", Job.Status.RUNNING: "warning"}


def follow(job: Job) -> HttpResponse:
    """Return a redirect to the job's page, which shows its progress and then goes on to its result.

    A step that queues a job ends with `return follow(job)`.
    """
    return redirect(f"{url_of(job)}?follow")


@admin.register(Job)
class JobPage(ReadOnlyPage):
    """Jobs, with their progress and logs. The page of an unfinished job keeps reloading."""

    list_display = ["title", "status", "started_by", "queued_at", "finished_at"]
    list_filter = ["status"]
    list_select_related = ["started_by"]
    search_fields = ["title"]

    def change_view(self, request: HttpRequest, object_id: str, *args: object, **kwargs: object) -> HttpResponse:
        job = self.get_row(request, object_id)
        if "follow" in request.GET and job.status == Job.Status.DONE and job.link:
            return redirect(job.link)
        return super().change_view(request, object_id)

    def is_busy(self, job: Job) -> bool:
        return not job.is_finished

    def blocks(self, request: HttpRequest, job: Job) -> Iterator[Block]:
        if job.log:
            yield Note(job.log, LOG_TONES.get(job.status, "plain"))
        yield Facts(
            "",
            {
                "Status": _status_text(job),
                "Started by": job.started_by or "The schedule",
                "Tries": job.tries if job.tries > 1 else "",
                "Queued": job.queued_at,
                "Finished": job.finished_at,
                "Result": Link("Open", job.link) if job.link else "",
            },
        )


def _status_text(job: Job) -> str:
    if job.status == Job.Status.QUEUED:
        return "Waiting for a worker"
    if job.status == Job.Status.RUNNING:
        return f"Running: {job.progress}%"
    return job.get_status_display()
