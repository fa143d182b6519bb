"""Held calls, a row for each reason, whichever files they are in."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.db.models import Min, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.html import format_html

from billing.accounts.models import Account, TrunkGroup
from billing.usage import jobs
from billing.usage.models import PURGED_DAY, HeldCalls, SourceProfile, UsageFile
from common.admin.forms import ReasonForm
from common.admin.job_pages import follow
from common.admin.links import link_to, list_url
from common.admin.pages import ReadOnlyPage, count_column, figure_column, step
from common.blocks import Block, Facts, Figure, Grid, Link, total_row
from common.jobs.queue import enqueue

# How a reason starts, and where it is put right. The bracketed part fills in the page's parameter.
FIXES: list[tuple[str, str, Any, str, str]] = [
    (r"there is no trunk group (.+)", "Add the trunk group", TrunkGroup, "add", "code"),
    (r"no account has this CIC()", "Give an account the CIC", Account, "changelist", "q"),
    (r"account (\S+) (?:is not open|and its office)", "Correct the account", Account, "changelist", "q"),
    (r"accounts? ()", "Correct the accounts", Account, "changelist", "q"),
    (r"source (\S+) ", "Change the source's rules", SourceProfile, "changelist", "q"),
]


def fix_for(reason: str) -> Link:
    if reason == PURGED_DAY:
        return Link("Write these off, or bill them as a one-time charge", list_url(UsageFile))
    for pattern, advice, model, view, parameter in FIXES:
        if found := re.match(pattern, reason):
            return Link(advice, f"{list_url(model, view)}?{urlencode({parameter: found[1]})}")
    return Link("Upload the rows corrected, then write these off", list_url(UsageFile, "upload"))


def minutes(milliseconds: int) -> str:
    tenths = (milliseconds + 3000) // 6000
    return f"{tenths // 10:,}.{tenths % 10}"


def _alike(held: HeldCalls) -> list[HeldCalls]:
    return list(HeldCalls.objects.filter(reason=held.reason).select_related("file").order_by("file_id"))


def _files_grid(groups: list[HeldCalls]) -> Grid:
    rows = [[link_to(g.file), g.file.first_day, g.first_row, f"{g.calls:,}", minutes(g.milliseconds)] for g in groups]
    calls, milliseconds = sum(g.calls for g in groups), sum(g.milliseconds for g in groups)
    return Grid(
        "Files",
        ["File", "First day", Figure("First row"), Figure("Calls"), Figure("Minutes")],
        [*rows, total_row("Held", "", "", f"{calls:,}", minutes(milliseconds))],
        note="A file's Rows to check lists its calls one by one.",
    )


class WriteOffForm(ReasonForm):
    # The files on show, so that calls which arrive in the meantime are not written off unseen.
    last_file = forms.IntegerField(widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.groups = _alike(self.row)
        self.fields["last_file"].initial = self.groups[-1].file_id

    def preview(self) -> list[Block]:
        return [Facts("", {"Held because": self.row.reason}), _files_grid(self.groups)]


@admin.register(HeldCalls)
class HeldCallsPage(ReadOnlyPage):
    list_display = ["reason", count_column("all_calls", "calls"), figure_column("all_ms", "minutes", minutes), "fix"]
    search_fields = ["reason"]
    actions_list = ["retry"]
    actions_detail = ["write_off"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[HeldCalls]:
        """The first row of each reason stands for them all."""
        by_reason = HeldCalls.objects.order_by().values("reason")
        alike = by_reason.filter(reason=OuterRef("reason"))
        firsts = HeldCalls.objects.filter(pk__in=by_reason.annotate(first=Min("pk")).values("first"))
        return firsts.annotate(
            all_calls=Subquery(alike.annotate(sum=Sum("calls")).values("sum")),
            all_ms=Subquery(alike.annotate(sum=Sum("milliseconds")).values("sum")),
        ).order_by("-all_calls", "reason")

    def get_row(self, request: HttpRequest, object_id: str) -> HeldCalls:
        return get_object_or_404(HeldCalls, pk=object_id if object_id.isdecimal() else None)

    def get_object(self, request: HttpRequest, object_id: str, *_: Any) -> HeldCalls:
        return self.get_row(request, object_id)

    @admin.display(description="What to do")
    def fix(self, held: HeldCalls) -> str:
        fix = fix_for(held.reason)
        return format_html('<a class="text-primary-600" href="{}">{}</a>', fix.url, fix.text)

    @step(
        "Retry",
        explain="Places held calls again under the present accounts, trunk groups and source rules. "
        "Every bill run does this too.",
        permission="usage.add_usagefile",
        primary=True,
    )
    def retry(self, request: Any) -> HttpResponseBase:
        return follow(enqueue(jobs.retry, title="Retry held calls", by=request.user))

    @step(
        "Write off",
        explain="These calls will never be billed. They count as not billable, and each file's history says why.",
        form=WriteOffForm,
        permission="usage.write_off_calls",
    )
    def write_off(self, request: Any, held: HeldCalls, reason: str, last_file: int) -> HttpResponseBase:
        files = [group.file_id for group in _alike(held) if group.file_id <= last_file]
        arguments = {"held_for": held.reason, "files": files, "note": reason}
        return follow(enqueue(jobs.write_off_calls, title="Write off held calls", by=request.user, **arguments))

    def blocks(self, request: HttpRequest, held: HeldCalls) -> Iterator[Block]:
        yield Facts("", {"Held because": held.reason, "What to do": fix_for(held.reason)})
        yield _files_grid(_alike(held))
