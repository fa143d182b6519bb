"""The pages on which a clerk describes a switch's call files, and tries that description on a sample."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.admin import TabularInline
from unfold.widgets import UnfoldAdminTextareaWidget

from billing.usage.admin.previews import preview_blocks
from billing.usage.models import SourceProfile, SourceRule
from billing.usage.models.sources import RESERVED_CODES
from billing.usage.profiles import copy_profile
from common.admin.forms import FileForm, StepForm
from common.admin.links import url_of
from common.admin.pages import step
from common.admin.record_pages import ShowsBlocks, ShowsHistory
from common.blocks import Block, Note
from common.db.codes import spellings_of
from common.files.storage import keep_upload, upload_path
from common.permissions import StaffRequest

PLACES = (
    "Give each value's column number, its heading, or in a fixed-width file its positions, such as 7-12. "
    "For BAF and Metaswitch, give a field's name: Try a file shows them. "
    "To keep part of a value, add ~ and a regular expression with brackets: 31 ~ :(.*)"
)
COLUMN_FIELDS = [
    ("start", "date_format"),
    ("time_zone", "duration_unit"),
    ("seconds", "answered_seconds"),
    ("ringing_seconds", "originating_start"),
    ("answer_time", "end_time"),
    ("calling", "called"),
    ("charge_number", "jip"),
    ("call_id", "query"),
    ("far_channel", "other_leg"),
    "unix_time",
]
MAPPING_FIELDS = [("trunk_group", "direction"), ("incoming_trunk", "outgoing_trunk"), "cic"]
MAPPING = "Rules come first, then the trunk group and direction columns, then the names of the two trunks."


class CopyForm(StepForm):
    code = forms.SlugField(max_length=60)
    name = forms.CharField(max_length=100)

    def clean_code(self) -> str:
        code = self.cleaned_data["code"]
        if code in RESERVED_CODES or spellings_of(code, SourceProfile.objects.all(), "code"):
            raise forms.ValidationError("That code is taken.")
        return code


class Rules(TabularInline):
    model = SourceRule
    extra = 0
    hide_title = True


@admin.register(SourceProfile)
class SourceProfilePage(ShowsHistory, ShowsBlocks):
    list_display = ["name", "code", "shape"]
    search_fields = ["name", "code"]
    inlines = [Rules]
    actions_detail = ["try_a_file", "copy"]
    formfield_overrides: Any = {models.TextField: {"widget": UnfoldAdminTextareaWidget({"rows": 3})}}
    fieldsets = [
        (None, {"fields": [("name", "code"), ("shape", "has_header"), "recognised_by", "notes"]}),
        ("Columns", {"description": PLACES, "fields": COLUMN_FIELDS}),
        ("Trunk group and direction", {"description": MAPPING, "fields": MAPPING_FIELDS}),
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: SourceProfile | None = None) -> list[str]:
        """Fix the code once the profile exists, because call files refer to their source by it."""
        return ["code"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: SourceProfile | None = None) -> bool:
        return False

    @step(
        "Try a file",
        explain="Keeps the file's first lines, and shows how they are read each time you save. Nothing is imported.",
        form=FileForm,
        permission="usage.change_sourceprofile",
        primary=True,
    )
    def try_a_file(self, request: HttpRequest, profile: SourceProfile, file: UploadedFile) -> HttpResponseBase:
        from billing.usage.readers.previews import sample_of

        path = upload_path(keep_upload(file))
        try:
            sample = sample_of(path, file.name or "")
            SourceProfile.objects.filter(pk=profile.pk).update(sample=sample)
        finally:
            path.unlink()
        return redirect(url_of(profile))

    @step(
        "Copy",
        explain="For another switch of the same make. Once two profiles fit a file, its import has to name one.",
        form=CopyForm,
        permission="usage.add_sourceprofile",
    )
    def copy(self, request: StaffRequest, profile: SourceProfile, code: str, name: str) -> HttpResponseBase:
        new_profile = copy_profile(profile, code=code, name=name, by=request.user)
        return redirect(url_of(new_profile))

    def blocks(self, request: HttpRequest, profile: SourceProfile) -> Iterator[Block]:
        if profile.sample:
            yield from preview_blocks(profile.sample, profile.layout)
        else:
            yield Note("Try a file to see its columns numbered, and how this profile reads them.")
