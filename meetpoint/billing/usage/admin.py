from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse, HttpRequest, HttpResponseBase

from meetpoint.billing.accounts.models import Account, TrunkGroup
from meetpoint.billing.usage import estimates, jobs
from meetpoint.billing.usage.area_codes import load_report
from meetpoint.billing.usage.models import OUTCOMES, AreaCode, Estimate, UsageFile
from meetpoint.common import clock
from meetpoint.common.admin import follow
from meetpoint.common.blocks import Block, Facts, Figure, Grid, Note, SideBySide, total_row
from meetpoint.common.errors import Refusal
from meetpoint.common.forms import AmountField, FileForm, ReasonForm, StepForm
from meetpoint.common.jobs import enqueue
from meetpoint.common.pages import ReadOnlyPage, button, count_column, download, link_to, step
from meetpoint.common.storage import keep_upload

VIEW = "usage.view_usagefile"


@admin.register(UsageFile)
class UsageFilePage(ReadOnlyPage):
    list_display = ["name", "first_day", "last_day", *map(count_column, ("read", *OUTCOMES)), "standing"]
    list_filter = ["is_withdrawn"]
    search_fields = ["name"]
    actions_list = ["upload", "retry"]
    actions_detail = ["rows_to_check", "original", "withdraw"]

    @admin.display(description="")
    def standing(self, file: UsageFile) -> str:
        return "Withdrawn" if file.is_withdrawn else ""

    @step(
        "Upload calls",
        explain="A CSV file with the columns start, seconds, direction, calling, called and trunk_group. "
        "Calls that are already on file are counted as duplicates and never billed twice.",
        form=FileForm,
        permission="usage.add_usagefile",
        primary=True,
    )
    def upload(self, request: Any, file: UploadedFile) -> HttpResponseBase:
        arguments = {"name": file.name, "upload": keep_upload(file)}
        return follow(enqueue(jobs.import_upload, title=f"Import {file.name}", by=request.user, **arguments))

    @step(
        "Retry held calls",
        explain="Places held calls again under the present accounts and trunk groups. Every bill run does this too.",
        permission="usage.add_usagefile",
    )
    def retry(self, request: Any) -> HttpResponseBase:
        return follow(enqueue(jobs.retry, title="Retry held calls", by=request.user))

    @step(
        "Withdraw",
        explain="Takes back every call in this file. Calls already billed are credited on the next bill.",
        form=ReasonForm,
        permission="usage.withdraw_usagefile",
        when=lambda file: not file.is_withdrawn,
    )
    def withdraw(self, request: Any, file: UsageFile, reason: str) -> HttpResponseBase:
        return follow(
            enqueue(jobs.withdraw_file, title=f"Withdraw {file}", by=request.user, file=file.pk, reason=reason)
        )

    @button("Rows to check", permission=VIEW, when=lambda file: file.held or file.duplicate or file.long_calls)
    def rows_to_check(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from meetpoint.billing.usage.calls.listing import as_csv, calls_to_check

        return download(f"{Path(file.name).stem}-to-check.csv", as_csv(calls_to_check(file)))

    @button("Original", permission=VIEW)
    def original(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from meetpoint.billing.usage.calls.store import open_original

        return FileResponse(open_original(file), as_attachment=True, filename=file.name)

    def blocks(self, request: HttpRequest, file: UsageFile) -> Iterator[Block]:
        if file.is_withdrawn:
            yield Note("This file is withdrawn. None of its calls is billed.", "warning")
        if file.long_calls:
            yield Note(f"Very long calls, billed as recorded: {file.long_calls:,}. See Rows to check.", "warning")
        counts = [[outcome.replace("_", " ").capitalize(), f"{getattr(file, outcome):,}"] for outcome in OUTCOMES]
        facts = {
            "Calls dated": f"{file.first_day} to {file.last_day}" if file.first_day else "",
            "Layout": file.layout,
            "Columns ignored": ", ".join(file.ignored_columns),
            "SHA-256": file.sha256,
        }
        yield SideBySide(
            [
                Grid("Rows", ["Outcome", Figure("Rows")], [*counts, total_row("Read", f"{file.read:,}")]),
                Facts("File", facts),
            ]
        )
        yield Grid(
            "Held calls",
            ["Reason", Figure("Calls"), Figure("Minutes"), Figure("First row")],
            ([h.reason, f"{h.calls:,}", f"{h.milliseconds // 60_000:,}", h.first_row] for h in file.held_calls.all()),
            note="Add or mend the trunk group or account, and the next bill run takes the calls in. "
            "Correct an unreadable row and upload it in a new file.",
        )
        yield Grid(
            "History",
            ["When", "What", "Who", "Why"],
            (
                [batch.made_at, batch.get_cause_display(), batch.made_by or "The system", batch.note]
                for batch in file.batches.select_related("made_by")
            ),
        )


@admin.register(AreaCode)
class AreaCodePage(ReadOnlyPage):
    list_display = ["code", "place"]
    list_display_links = None
    search_fields = ["code", "place"]
    actions_list = ["load"]

    @step(
        "Load NANPA's report",
        explain="The NPA database report, as CSV. It applies to calls imported from now on.",
        form=FileForm,
        permission="usage.change_areacode",
    )
    def load(self, request: Any, file: UploadedFile) -> str:
        return f"Area codes added or moved: {load_report(file.name or '', file.read(), by=request.user)}."


class GapForm(StepForm):
    account = forms.ModelChoiceField(Account.objects.all())
    trunk_group = forms.ModelChoiceField(TrunkGroup.objects.all())
    first_day = forms.DateField(label="First day lost")
    last_day = forms.DateField(label="Last day lost")
    minutes = AmountField(required=False, label="Minutes a day", help_text="Leave it blank to have it proposed.")
    reason = forms.CharField(widget=forms.Textarea, label="What happened")

    def clean(self) -> dict[str, Any]:
        answers = self.cleaned_data
        if self.errors:
            return answers
        try:
            estimate = estimates.propose(*map(answers.pop, ("account", "trunk_group", "first_day", "last_day")))
        except Refusal as refusal:
            raise forms.ValidationError({refusal.field or "__all__": str(refusal)}) from None
        if answers["minutes"] is None:
            proposed = estimates.minutes_a_day(estimate)
            self.data = {**{name: self.data[name] for name in self.data}, "minutes": proposed}
            raise forms.ValidationError(f"We propose {proposed} minutes a day, {estimate.basis}. Confirm or change it.")
        return answers | {"estimate": estimate}


@admin.register(Estimate)
class EstimatePage(ReadOnlyPage):
    list_display = ["__str__", "account", "reason", "is_cancelled"]
    list_select_related = ["trunk_group", "account"]
    actions_list = ["enter"]
    actions_detail = ["cancel"]

    @step(
        "Estimate lost usage",
        explain="For days that a trunk group failed to record. The bill marks the usage as estimated, and takes it "
        "back for any day whose real calls turn up.",
        form=GapForm,
        permission="usage.add_estimate",
        primary=True,
    )
    def enter(self, request: Any, estimate: Estimate, **answers: Any) -> str:
        return f"Estimated: {estimates.enter(estimate, today=clock.today(), by=request.user, **answers)}."

    @step(
        "Cancel",
        explain="If it has been billed, the next bill takes it back.",
        permission="usage.add_estimate",
        when=lambda estimate: not estimate.is_cancelled,
    )
    def cancel(self, request: Any, estimate: Estimate) -> str:
        estimates.cancel(estimate, by=request.user)
        return "The estimate is cancelled."

    def blocks(self, request: HttpRequest, estimate: Estimate) -> Iterator[Block]:
        facts = {
            "Account": link_to(estimate.account),
            "Minutes a day": f"{estimates.minutes_a_day(estimate)}: {estimate.basis}",
            "What happened": estimate.reason,
            "Entered by": estimate.entered_by,
            "Status": "Cancelled" if estimate.is_cancelled else "",
        }
        yield Facts("", facts)
