from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from meetpoint.common.blocks import Block, Facts, Link, Note
from meetpoint.common.models import Job
from meetpoint.common.pages import ReadOnlyPage, url_of


def follow(job: Job) -> HttpResponse:
    """Show the job's progress, and then its result."""
    return redirect(f"{url_of(job)}?follow")


@admin.register(Job)
class JobPage(ReadOnlyPage):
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
            yield Note(job.log, "error" if job.status == Job.Status.FAILED else "plain")
        waiting = {Job.Status.QUEUED: "Waiting for a worker", Job.Status.RUNNING: f"Running: {job.progress}%"}
        yield Facts(
            "",
            {
                "Status": waiting.get(Job.Status(job.status), job.get_status_display()),
                "Started by": job.started_by or "The schedule",
                "Queued": job.queued_at,
                "Finished": job.finished_at,
                "Result": Link("Open", job.link) if job.link else "",
            },
        )
