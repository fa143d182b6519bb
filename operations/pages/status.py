"""The installation's health: a page for people, and /healthz for machines."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.utils import timezone

from common.admin.links import list_url
from common.admin.pages import render_page, staff_page
from common.blocks import Block, Figure, Grid, Link, Note
from common.models import Job, Message
from operations import health

LATELY = timedelta(days=7)


def healthz(request: HttpRequest) -> JsonResponse:
    """Answer whether the site can serve or, with `?all`, whether every part works.

    It needs no login, so it gives no details.
    """
    if "all" in request.GET:
        return _health_of_every_part()
    if health.check("database").is_ok:
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "the database cannot be reached"}, status=503)


def _health_of_every_part() -> JsonResponse:
    findings = health.check_all()
    states = {part: "ok" if finding.is_ok else "failing" for part, finding in findings.items()}
    if all(finding.is_ok for finding in findings.values()):
        return JsonResponse({"status": "ok"} | states)
    return JsonResponse({"status": "failing"} | states, status=503)


@staff_page("common.view_job")
def status(request: HttpRequest) -> HttpResponseBase:
    """Show the state of each part of the installation, and the work that is waiting, running or failed."""
    return render_page(request, "Status", _blocks())


def _blocks() -> Iterator[Block]:
    findings = health.check_all()
    yield _summary_note(findings)
    yield _parts_grid(findings)
    yield _work_grid()


def _summary_note(findings: dict[str, health.Finding]) -> Note:
    """Return a note that gives each trouble with its remedy, or says that there is none."""
    troubles = [f"{finding.detail} {finding.remedy}" for finding in findings.values() if not finding.is_ok]
    if troubles:
        return Note("\n".join(troubles), tone="error")
    return Note("Everything is working.")


def _parts_grid(findings: dict[str, health.Finding]) -> Grid:
    rows = []
    for part, finding in findings.items():
        state = "Working" if finding.is_ok else "Needs attention"
        rows.append([part.capitalize(), state, finding.detail])
    return Grid("Parts", ["Part", "State", "Detail"], rows)


def _work_grid() -> Grid:
    recent_jobs = Job.objects.filter(queued_at__gte=timezone.now() - LATELY)
    failed_mail = Message.objects.filter(status=Message.Status.FAILED).count()
    rows = [
        _jobs_row("Jobs waiting", Job.objects.all(), Job.Status.QUEUED),
        _jobs_row("Jobs running", Job.objects.all(), Job.Status.RUNNING),
        _jobs_row("Jobs that failed in the last week", recent_jobs, Job.Status.FAILED),
        [Link("Mail to be tried again", f"{list_url(Message)}?status__exact=failed"), f"{failed_mail:,}", ""],
    ]
    return Grid("Work", ["What", Figure("How many"), "Oldest"], rows)


def _jobs_row(title: str, jobs: QuerySet[Job], status: Job.Status) -> list[object]:
    """Return the row for the jobs that have this status: a link, their count, and when the oldest was queued."""
    totals = jobs.filter(status=status).aggregate(count=Count("pk"), oldest=Min("queued_at"))
    link = Link(title, f"{list_url(Job)}?status__exact={status}")
    return [link, f"{totals['count']:,}", totals["oldest"]]
