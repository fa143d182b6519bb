"""The pages for held calls: a row for each reason, whichever files the calls are in, with what to do about it."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.db.models import Min, Model, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.html import format_html

from billing.accounts.models import Account, TrunkGroup
from billing.usage import jobs
from billing.usage.models import HeldCalls, SourceProfile, UsageFile
from common.admin.forms import ReasonForm
from common.admin.job_pages import follow
from common.admin.links import link_to, list_url
from common.admin.pages import ReadOnlyPage, count_column, figure_column, step
from common.blocks import Block, Facts, Figure, Grid, Link, total_row
from common.jobs.queue import enqueue
from common.permissions import StaffRequest

_MS_IN_A_TENTH_OF_A_MINUTE = 6000


class _Remedy(NamedTuple):
    """What to do about held calls, and the admin page on which to do it."""

    advice: str
    model: type[Model]
    view: str = "changelist"
    parameter: str = ""  # The query parameter that hands the page the subject, if it takes one.


_CORRECT_THE_ROWS = _Remedy("Upload the rows corrected, then write these off", UsageFile, view="upload")
_CORRECT_THE_ACCOUNT = _Remedy("Correct the account", Account, parameter="q")
_CORRECT_THE_ACCOUNTS = _Remedy("Correct the accounts", Account, parameter="q")
_REMEDIES: dict[str, _Remedy] = {
    HeldCalls.Cause.UNREADABLE: _CORRECT_THE_ROWS,
    HeldCalls.Cause.SOURCE_RULE: _Remedy("Change the source's rules", SourceProfile, parameter="q"),
    HeldCalls.Cause.NO_TRUNK_GROUP: _Remedy("Add the trunk group", TrunkGroup, view="add", parameter="code"),
    HeldCalls.Cause.UNKNOWN_CIC: _Remedy("Give an account the CIC", Account, parameter="q"),
    HeldCalls.Cause.SAME_CIC: _CORRECT_THE_ACCOUNTS,
    HeldCalls.Cause.ACCOUNT_NOT_OPEN: _CORRECT_THE_ACCOUNT,
    HeldCalls.Cause.ACCOUNTS_NOT_OPEN: _CORRECT_THE_ACCOUNTS,
    HeldCalls.Cause.TARIFFS_DIFFER: _CORRECT_THE_ACCOUNT,
    HeldCalls.Cause.PURGED_DAY: _Remedy("Write these off, or bill them as a one-time charge", UsageFile),
    HeldCalls.Cause.FUTURE_DAY: _CORRECT_THE_ROWS,
    HeldCalls.Cause.UNLISTED: _CORRECT_THE_ROWS,
}


def remedy_for(held: HeldCalls) -> Link:
    """Return advice on these held calls, as a link to the page that puts their cause right."""
    remedy = _REMEDIES[held.cause]
    url = list_url(remedy.model, remedy.view)
    if remedy.parameter:
        url += "?" + urlencode({remedy.parameter: held.subject})
    return Link(remedy.advice, url)


def minutes(milliseconds: int) -> str:
    """Return a length of time as minutes to one place, rounded half up, such as "1,234.5"."""
    tenths = (milliseconds + _MS_IN_A_TENTH_OF_A_MINUTE // 2) // _MS_IN_A_TENTH_OF_A_MINUTE
    whole_minutes, tenth = divmod(tenths, 10)
    return f"{whole_minutes:,}.{tenth}"


def _with_same_reason(held: HeldCalls) -> list[HeldCalls]:
    """Return every file's held calls for this reason, the oldest file first."""
    return list(HeldCalls.objects.filter(reason=held.reason).select_related("file").order_by("file_id"))


def _files_grid(groups: list[HeldCalls]) -> Grid:
    rows = [
        [link_to(group.file), group.file.first_day, group.first_row, f"{group.calls:,}", minutes(group.milliseconds)]
        for group in groups
    ]
    calls = sum(group.calls for group in groups)
    milliseconds = sum(group.milliseconds for group in groups)
    return Grid(
        "Files",
        ["File", "First day", Figure("First row"), Figure("Calls"), Figure("Minutes")],
        [*rows, total_row("Held", "", "", f"{calls:,}", minutes(milliseconds))],
        note="A file's Rows to check lists its calls one by one.",
    )


class WriteOffForm(ReasonForm):
    """Shows the files whose calls would be written off, and asks why."""

    # The newest file on show, so that calls which arrive in the meantime are not written off unseen.
    last_file = forms.IntegerField(widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.groups = _with_same_reason(self.row)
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
        """Return the first row of each reason, which stands for them all and carries their sums."""
        by_reason = HeldCalls.objects.order_by().values("reason")
        first_ids = by_reason.annotate(first=Min("pk")).values("first")
        same_reason = by_reason.filter(reason=OuterRef("reason"))
        all_calls = Subquery(same_reason.annotate(sum=Sum("calls")).values("sum"))
        all_ms = Subquery(same_reason.annotate(sum=Sum("milliseconds")).values("sum"))
        first_rows = HeldCalls.objects.filter(pk__in=first_ids)
        return first_rows.annotate(all_calls=all_calls, all_ms=all_ms).order_by("-all_calls", "reason")

    def get_row(self, request: HttpRequest, object_id: str) -> HeldCalls:
        """Return any row, not only one that the list shows, because a file's page links to its own."""
        return get_object_or_404(HeldCalls, pk=object_id if object_id.isdecimal() else None)

    def get_object(self, request: HttpRequest, object_id: str, *_: Any) -> HeldCalls:
        return self.get_row(request, object_id)

    @admin.display(description="What to do")
    def fix(self, held: HeldCalls) -> str:
        remedy = remedy_for(held)
        return format_html('<a class="text-primary-600" href="{}">{}</a>', remedy.url, remedy.text)

    @step(
        "Retry",
        explain="Places held calls again under the present accounts, trunk groups and source rules. "
        "Every bill run does this too.",
        permission="usage.add_usagefile",
        primary=True,
    )
    def retry(self, request: StaffRequest) -> HttpResponseBase:
        return follow(enqueue(jobs.retry, title="Retry held calls", by=request.user))

    @step(
        "Write off",
        explain="These calls will never be billed. They count as not billable, and each file's history says why.",
        form=WriteOffForm,
        permission="usage.write_off_calls",
    )
    def write_off(self, request: StaffRequest, held: HeldCalls, reason: str, last_file: int) -> HttpResponseBase:
        files = [group.file_id for group in _with_same_reason(held) if group.file_id <= last_file]
        title = "Write off held calls"
        job = enqueue(
            jobs.write_off_calls, title=title, by=request.user, held_for=held.reason, files=files, note=reason
        )
        return follow(job)

    def blocks(self, request: HttpRequest, held: HeldCalls) -> Iterator[Block]:
        yield Facts("", {"Held because": held.reason, "What to do": remedy_for(held)})
        yield _files_grid(_with_same_reason(held))
