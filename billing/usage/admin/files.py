from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse, HttpRequest, HttpResponseBase

from billing.usage import jobs
from billing.usage.admin.held import minutes
from billing.usage.layouts import STANDARD
from billing.usage.models import OUTCOMES, SourceProfile, UsageFile
from common.admin.forms import FileForm, ReasonForm
from common.admin.job_pages import follow
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, button, count_column, download, step
from common.blocks import Block, Facts, Figure, Grid, Note, SideBySide, total_row
from common.files.storage import keep_upload
from common.files.tables import csv_bytes
from common.jobs.queue import enqueue

VIEW = "usage.view_usagefile"


class UploadForm(FileForm):
    def prepare(self) -> None:
        sources = [
            ("", "Tell from the file"),
            (STANDARD.code, "Standard"),
            *SourceProfile.objects.values_list("code", "name"),
        ]
        self.fields["layout"] = forms.ChoiceField(choices=sources, required=False)


@admin.register(UsageFile)
class UsageFilePage(ReadOnlyPage):
    list_display = ["name", "first_day", "last_day", *map(count_column, ("read", *OUTCOMES)), "standing"]
    list_filter = ["is_withdrawn"]
    search_fields = ["name"]
    actions_list = ["upload", "template"]
    actions_detail = ["rows_to_check", "original", "read_again", "withdraw"]

    @admin.display(description="")
    def standing(self, file: UsageFile) -> str:
        return "Withdrawn" if file.is_withdrawn else "Calls deleted" if file.purged_on else ""

    @step(
        "Upload calls",
        explain="A switch's own file, an EMI file, or a table with the template's columns, zipped or not. "
        "Calls that are already on file are counted as duplicates and never billed twice.",
        form=UploadForm,
        permission="usage.add_usagefile",
        primary=True,
    )
    def upload(self, request: Any, file: UploadedFile, layout: str) -> HttpResponseBase:
        arguments = {"name": file.name, "upload": keep_upload(file), "layout": layout}
        return follow(enqueue(jobs.import_upload, title=f"Import {file.name}", by=request.user, **arguments))

    @button("Template", permission=VIEW)
    def template(self, request: HttpRequest) -> HttpResponseBase:
        return download("calls.csv", csv_bytes(list(STANDARD.columns), []))

    @step(
        "Read again",
        explain="Reads the original under its source profile as that stands now, and withdraws this reading. "
        "Files of that source that share calls with it are read again too. "
        "If billed calls come out differently, the next bill shows the difference.",
        permission="usage.withdraw_usagefile",
        when=lambda file: not (file.is_withdrawn or file.purged_on) and file.layout != STANDARD.code,
    )
    def read_again(self, request: Any, file: UsageFile) -> HttpResponseBase:
        return follow(enqueue(jobs.read_file_again, title=f"Read {file} again", by=request.user, file=file.pk))

    @step(
        "Withdraw",
        explain="Takes back every call in this file. Calls already billed are credited on the next bill.",
        form=ReasonForm,
        permission="usage.withdraw_usagefile",
        when=lambda file: not (file.is_withdrawn or file.purged_on),
    )
    def withdraw(self, request: Any, file: UsageFile, reason: str) -> HttpResponseBase:
        return follow(
            enqueue(jobs.withdraw_file, title=f"Withdraw {file}", by=request.user, file=file.pk, reason=reason)
        )

    @button(
        "Rows to check",
        permission=VIEW,
        when=lambda file: not file.purged_on and (file.held or file.duplicate or file.long_calls or file.written_off),
    )
    def rows_to_check(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from billing.usage.calls.call_lists import as_csv, calls_to_check

        return download(f"{Path(file.name).stem}-to-check.csv", as_csv(calls_to_check(file)))

    @button("Original", permission=VIEW, when=lambda file: not file.purged_on)
    def original(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from billing.usage.calls.store import open_original

        return FileResponse(open_original(file), as_attachment=True, filename=file.name)

    def blocks(self, request: HttpRequest, file: UsageFile) -> Iterator[Block]:
        if file.is_withdrawn:
            yield Note("This file is withdrawn. None of its calls is billed.", "warning")
        if file.purged_on:
            yield Note(f"Its calls were deleted on {file.purged_on}, as too old to keep. Its counts and totals stay.")
        elif file.long_calls:
            yield Note(f"Very long calls, billed as recorded: {file.long_calls:,}. See Rows to check.", "warning")
        if file.unmapped and not file.is_withdrawn:
            yield Note(
                "Rows that wait for a rule are freed by Retry, unless the source profile as it stands would also "
                "change this file's other calls. Then a manager must press Read again."
            )
        counts = [[outcome.replace("_", " ").capitalize(), f"{getattr(file, outcome):,}"] for outcome in OUTCOMES]
        facts = {
            "Calls dated": f"{file.first_day} to {file.last_day}" if file.first_day else "",
            "Layout": link_to(SourceProfile.objects.filter(code=file.layout).first()) or file.layout,
            "Written off": f"{file.written_off:,}, among the not billable" if file.written_off else "",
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
            (
                [link_to(h, h.reason), f"{h.calls:,}", minutes(h.milliseconds), h.first_row]
                for h in file.held_calls.all()
            ),
        )
        yield Grid(
            "Skipped rows",
            ["Why", Figure("Rows")],
            (
                [why.capitalize() if why.startswith("a ") else f"Its {why}", f"{rows:,}"]
                for why, rows in file.skipped_rows.items()
            ),
            note="These are not calls, and are not counted as read.",
        )
        yield Grid(
            "History",
            ["When", "What", "Who", "Why"],
            (
                [batch.made_at, batch.get_cause_display(), batch.made_by or "The system", batch.note]
                for batch in file.batches.select_related("made_by")
            ),
        )
