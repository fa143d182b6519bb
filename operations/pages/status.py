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
    """Whether the site can serve or, with `?all`, whether every part works. It needs no login, so gives no details."""
    if "all" in request.GET:
        parts = {part: "ok" if finding.is_ok else "failing" for part, finding in health.check_all().items()}
        is_ok = "failing" not in parts.values()
        return JsonResponse({"status": "ok" if is_ok else "failing"} | parts, status=200 if is_ok else 503)
    if health.check("database").is_ok:
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "the database cannot be reached"}, status=503)


@staff_page("common.view_job")
def status(request: HttpRequest) -> HttpResponseBase:
    return render_page(request, "Status", _blocks())


def _blocks() -> Iterator[Block]:
    findings = health.check_all()
    troubles = [f"{finding.detail} {finding.remedy}" for finding in findings.values() if not finding.is_ok]
    yield Note("\n".join(troubles), "error") if troubles else Note("Everything is working.")
    yield Grid(
        "Parts",
        ["Part", "State", "Detail"],
        ([part.capitalize(), "Working" if f.is_ok else "Needs attention", f.detail] for part, f in findings.items()),
    )
    recent = Job.objects.filter(queued_at__gte=timezone.now() - LATELY)
    failed_mail = Message.objects.filter(status=Message.Status.FAILED).count()
    yield Grid(
        "Work",
        ["What", Figure("How many"), "Oldest"],
        [
            _jobs("Jobs waiting", Job.objects.all(), Job.Status.QUEUED),
            _jobs("Jobs running", Job.objects.all(), Job.Status.RUNNING),
            _jobs("Jobs that failed in the last week", recent, Job.Status.FAILED),
            [Link("Mail to be tried again", f"{list_url(Message)}?status__exact=failed"), f"{failed_mail:,}", ""],
        ],
    )


def _jobs(title: str, jobs: QuerySet[Job], status: Job.Status) -> list[object]:
    found = jobs.filter(status=status).aggregate(count=Count("pk"), oldest=Min("queued_at"))
    return [Link(title, f"{list_url(Job)}?status__exact={status}"), f"{found['count']:,}", found["oldest"]]
