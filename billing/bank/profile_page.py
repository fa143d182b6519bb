"""The staff page on which a clerk edits a bank profile, and tries it on a file."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.widgets import UnfoldAdminTextareaWidget

from billing.bank import items, layouts, profiles
from billing.bank.models import BankProfile
from common.admin.forms import FileForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import render_page, step
from common.admin.record_pages import ShowsBlocks, ShowsHistory
from common.blocks import Facts, Figure, Grid
from common.files import limits
from common.money import dollars
from common.permissions import StaffRequest

_ITEMS_SHOWN = 50
_PLACES = (
    "For CSV or Excel, give a column's heading, or several with commas between them. "
    "For fixed positions, give the first and the last, counting from 1, as in 8-17."
)
_VALUE_FIELDS = [
    ("date", "date_format"),
    ("amount", "is_in_cents"),
    ("payer", "check_number"),
    ("invoice", "memo"),
    ("bank_account", "bank_reference"),
]
_TABLE_FIELDS = [("debit", "currency"), ("direction", "debit_words"), "return_words"]
_LINE_FIELDS = [
    ("payment_line", "memo_line"),
    ("deposit_line", "deposit_date"),
    "deposit_date_format",
    ("total_line", "total"),
]


class CopyForm(StepForm):
    name = forms.CharField(max_length=100)
    code = forms.SlugField(max_length=60)


class BankProfilePage(ShowsHistory, ShowsBlocks):
    """The layouts of lockbox and CSV files."""

    list_display = ["name", "code", "shape"]
    search_fields = ["name", "code"]
    actions_detail = ["try_a_file", "copy"]
    formfield_overrides: Any = {models.TextField: {"widget": UnfoldAdminTextareaWidget({"rows": 2})}}
    fieldsets = [
        (None, {"fields": [("name", "code"), ("shape", "method"), "notes"]}),
        ("Where the values are", {"description": _PLACES, "fields": _VALUE_FIELDS}),
        ("For CSV or Excel", {"description": "A negative amount is always money going out.", "fields": _TABLE_FIELDS}),
        ("For fixed positions", {"description": "Any other line is passed over.", "fields": _LINE_FIELDS}),
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: BankProfile | None = None) -> list[str]:
        """Fix the code once the profile exists, because it is a part of its items' fingerprints."""
        return ["code"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: BankProfile | None = None) -> bool:
        return False

    @step(
        "Try a file",
        explain="Shows how the profile, as it is saved, reads a file. Nothing is imported.",
        form=FileForm,
        permission="bank.view_bankprofile",
        primary=True,
    )
    def try_a_file(self, request: StaffRequest, profile: BankProfile, file: UploadedFile) -> HttpResponseBase:
        name = file.name or ""
        reading = layouts.read_file(name, limits.read_whole(name, file), [profile.settings], layout=profile.code)
        found = [item for _, item in items.items_in(reading)]
        counts = {why.capitalize(): count for why, count in items.passed_over(reading).items()}
        facts = Facts("", {"Profile": link_to(profile), "Credits and returned items": len(found), **counts})
        rows = (
            [item.row, item.date, item.get_kind_display(), dollars(item.amount), item.customer_reference, item.text]
            for item in found[:_ITEMS_SHOWN]
        )
        columns = [Figure("Row"), "Date", "Kind", Figure("Amount"), "Check", "Description"]
        return render_page(
            request, f"How {name} is read", [facts, Grid("The first items", columns, rows)], opts=self.opts
        )

    @step(
        "Copy",
        explain="For another bank. If two profiles fit a file equally well, its import has to name one.",
        form=CopyForm,
        permission="bank.add_bankprofile",
    )
    def copy(self, request: StaffRequest, profile: BankProfile, code: str, name: str) -> HttpResponseBase:
        return redirect(url_of(profiles.copy_profile(profile, code=code, name=name, by=request.user)))
