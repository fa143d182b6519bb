"""The pages for call files: uploading one, seeing what became of its rows, and taking it back."""

from collections.abc import Iterator
from pathlib import Path

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse, HttpRequest, HttpResponseBase

from billing.usage import jobs
from billing.usage.admin.held import minutes
from billing.usage.layouts import STANDARD, NotACall
from billing.usage.models import OUTCOMES, SourceProfile, UsageFile
from billing.usage.old_readings import files_to_read_again
from common.admin.forms import FileForm, ReasonForm, StepForm
from common.admin.job_pages import follow
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, button, count_column, download, step
from common.blocks import Block, Facts, Figure, Grid, Note, SideBySide, total_row
from common.files.storage import keep_upload
from common.files.tables import csv_bytes
from common.jobs.queue import enqueue
from common.permissions import StaffRequest

VIEW = "usage.view_usagefile"
_SKIP_LABELS = {kind.value: kind.label for kind in NotACall}


class UploadForm(FileForm):
    def prepare(self) -> None:
        sources = [
            ("", "Tell from the file"),
            (STANDARD.code, "Standard"),
            *SourceProfile.objects.values_list("code", "name"),
        ]
        self.fields["layout"] = forms.ChoiceField(choices=sources, required=False)


class ListedFilesForm(StepForm):
    """Shows the files that would be read again, and what would change in each."""

    def preview(self) -> list[Block]:
        rows = [[link_to(file), file.reading_note] for file in files_to_read_again()]
        return [Grid("Files", ["File", "What would change"], rows, when_empty="No file needs reading again.")]


def _can_be_withdrawn(file: UsageFile) -> bool:
    return not (file.is_withdrawn or file.purged_on)


def _can_be_read_again(file: UsageFile) -> bool:
    """Return whether a new reading could differ. The standard layout cannot be edited, so few of its files would."""
    return _can_be_withdrawn(file) and (file.layout != STANDARD.code or file.reading != UsageFile.Reading.SAME)


def _has_rows_to_check(file: UsageFile) -> bool:
    return not file.purged_on and any([file.held, file.duplicate, file.long_calls, file.written_off, file.joined])


@admin.register(UsageFile)
class UsageFilePage(ReadOnlyPage):
    list_display = ["name", "first_day", "last_day", *map(count_column, ("read", *OUTCOMES)), "standing"]
    list_filter = ["is_withdrawn", "reading"]
    search_fields = ["name"]
    actions_list = ["upload", "template", "read_listed_again"]
    actions_detail = ["rows_to_check", "original", "read_again", "withdraw"]

    @admin.display(description="")
    def standing(self, file: UsageFile) -> str:
        if file.is_withdrawn:
            return "Withdrawn"
        if file.purged_on:
            return "Calls deleted"
        if file.reading != UsageFile.Reading.SAME:
            return file.get_reading_display()
        return ""

    @step(
        "Upload calls",
        explain="A switch's own file, an EMI file, or a table with the template's columns, zipped or not. "
        "Calls that are already on file are counted as duplicates and never billed twice.",
        form=UploadForm,
        permission="usage.add_usagefile",
        primary=True,
    )
    def upload(self, request: StaffRequest, file: UploadedFile, layout: str) -> HttpResponseBase:
        upload = keep_upload(file)
        title = f"Import {file.name}"
        job = enqueue(jobs.import_upload, title=title, by=request.user, name=file.name, upload=upload, layout=layout)
        return follow(job)

    @button("Template", permission=VIEW)
    def template(self, request: HttpRequest) -> HttpResponseBase:
        return download("calls.csv", csv_bytes(list(STANDARD.columns), []))

    @step(
        "Read again",
        explain="Reads the original under its source profile as that stands now, and withdraws this reading. "
        "Files of that source that share calls with it are read again too. "
        "If billed calls come out differently, the next bill shows the difference.",
        permission="usage.withdraw_usagefile",
        when=_can_be_read_again,
    )
    def read_again(self, request: StaffRequest, file: UsageFile) -> HttpResponseBase:
        job = enqueue(jobs.read_file_again, title=f"Read {file} again", by=request.user, file=file.pk)
        return follow(job)

    @step(
        "Read listed files again",
        explain="Reads again each file that an earlier version read differently. The next bills show the difference.",
        form=ListedFilesForm,
        permission="usage.withdraw_usagefile",
    )
    def read_listed_again(self, request: StaffRequest) -> HttpResponseBase:
        return follow(enqueue(jobs.read_listed_files_again, title="Read the listed files again", by=request.user))

    @step(
        "Withdraw",
        explain="Takes back every call in this file. Calls already billed are credited on the next bill.",
        form=ReasonForm,
        permission="usage.withdraw_usagefile",
        when=_can_be_withdrawn,
    )
    def withdraw(self, request: StaffRequest, file: UsageFile, reason: str) -> HttpResponseBase:
        job = enqueue(jobs.withdraw_file, title=f"Withdraw {file}", by=request.user, file=file.pk, reason=reason)
        return follow(job)

    @button("Rows to check", permission=VIEW, when=_has_rows_to_check)
    def rows_to_check(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from billing.usage.calls.call_lists import as_csv, calls_to_check

        return download(f"{Path(file.name).stem}-to-check.csv", as_csv(calls_to_check(file)))

    @button("Original", permission=VIEW, when=lambda file: not file.purged_on)
    def original(self, request: HttpRequest, file: UsageFile) -> HttpResponseBase:
        from billing.usage.calls.store import open_original

        return FileResponse(open_original(file), as_attachment=True, filename=file.name)

    def blocks(self, request: HttpRequest, file: UsageFile) -> Iterator[Block]:
        yield from _notes(file)
        yield SideBySide([_outcomes_grid(file), _file_facts(file)])
        yield _held_calls_grid(file)
        yield _skipped_rows_grid(file)
        yield _history_grid(file)


def _notes(file: UsageFile) -> Iterator[Note]:
    if file.is_withdrawn:
        yield Note("This file is withdrawn. None of its calls is billed.", "warning")
    if file.purged_on:
        yield Note(f"Its calls were deleted on {file.purged_on}, as too old to keep. Its counts and totals stay.")
    elif file.long_calls:
        yield Note(f"Very long calls, billed as recorded: {file.long_calls:,}. See Rows to check.", "warning")
    if file.reading == UsageFile.Reading.DIFFERS and not file.purged_on:
        yield Note(f"An earlier version read this file. A manager should Read again. {file.reading_note}", "warning")
    if file.reading == UsageFile.Reading.UNKNOWN and not file.purged_on:
        yield Note(f"An earlier version read this file, and it cannot be read again: {file.reading_note}", "warning")
    if file.unmapped and not file.is_withdrawn:
        yield Note(
            "Rows that wait for a rule are freed by Retry, unless the source profile as it stands would also "
            "change this file's other calls. Then a manager must press Read again."
        )


def _outcomes_grid(file: UsageFile) -> Grid:
    rows = [[outcome.replace("_", " ").capitalize(), f"{getattr(file, outcome):,}"] for outcome in OUTCOMES]
    return Grid("Rows", ["Outcome", Figure("Rows")], [*rows, total_row("Read", f"{file.read:,}")])


def _file_facts(file: UsageFile) -> Facts:
    profile = SourceProfile.objects.filter(code=file.layout).first()
    facts = {
        "Calls dated": f"{file.first_day} to {file.last_day}" if file.first_day else "",
        "Layout": link_to(profile) or file.layout,
        "Written off": f"{file.written_off:,}, among the not billable" if file.written_off else "",
        "Rows joined to another's call": f"{file.joined:,}" if file.joined else "",
        "Columns ignored": ", ".join(file.ignored_columns),
        "SHA-256": file.sha256,
    }
    return Facts("File", facts)


def _held_calls_grid(file: UsageFile) -> Grid:
    rows = [
        [link_to(held, held.reason), f"{held.calls:,}", minutes(held.milliseconds), held.first_row]
        for held in file.held_calls.all()
    ]
    return Grid("Held calls", ["Reason", Figure("Calls"), Figure("Minutes"), Figure("First row")], rows)


def _skipped_rows_grid(file: UsageFile) -> Grid:
    rows = []
    for key, row_count in file.skipped_rows.items():
        # Any other key is the condition of a source's rule, such as "column 4 is voicemail".
        why = _SKIP_LABELS.get(key, f"Its {key}")
        rows.append([why, f"{row_count:,}"])
    return Grid("Skipped rows", ["Why", Figure("Rows")], rows, note="These are not calls, and are not counted as read.")


def _history_grid(file: UsageFile) -> Grid:
    rows = [
        [batch.made_at, batch.get_cause_display(), batch.made_by or "The system", batch.note]
        for batch in file.batches.select_related("made_by")
    ]
    return Grid("History", ["When", "What", "Who", "Why"], rows)
