"""The staff pages for customers, offices, trunk groups, factors, contract rates, re-rating orders and letters."""

from datetime import date

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase

from billing.accounts import billed_periods, meet_points, records
from billing.accounts.models import (
    Account,
    Backdating,
    ContractRate,
    Customer,
    Factor,
    MeetPointLetter,
    Office,
    TrunkGroup,
)
from common import clock
from common.admin.forms import DayForm, ReasonForm, StepForm
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, button, download, percent_column, step
from common.admin.record_pages import RecordPage
from common.blocks import Block, Facts, Note
from common.permissions import StaffRequest
from tariffs.admin import BaseRatePage
from tariffs.models import Tariff


class AccountForm(StepForm):
    account = forms.ModelChoiceField(Account.objects.all())


class SinceForm(ReasonForm):
    """Asks a manager how far back a change should reach, and why."""

    since = forms.DateField(help_text="The billed period that holds this day, and all later ones.")
    field_order = ["since"]


@admin.register(Customer)
class CustomerPage(RecordPage):
    resource_classes = [records.CustomerFile]
    list_display = ["name", "contact", "phone"]
    search_fields = ["name"]


class NetworkPage(RecordPage):
    """What the pages of offices and trunk groups share: a saved change can be back-dated into billed periods."""

    actions_detail = ["backdate"]

    def blocks(self, request: HttpRequest, row: Office | TrunkGroup) -> list[Block]:
        return [Note("A change applies to periods not yet billed. After saving it, a manager can back-date it.")]

    @step(
        "Back-date",
        explain="Gives periods already billed the set-up that is saved now. The next bills show the difference.",
        form=SinceForm,
        permission="accounts.rerate",
    )
    def backdate(self, request: StaffRequest, row: Office | TrunkGroup, since: date, reason: str) -> str:
        count = billed_periods.backdate(row, since=since, reason=reason, by=request.user)
        return f"Billed periods to be trued up on the next bills: {count}."


@admin.register(Office)
class OfficePage(NetworkPage):
    resource_classes = [records.OfficeFile]
    list_display = ["clli", "name", "tariff", "territory", "lata", "time_zone", "v", "h"]
    list_filter = ["tariff"]
    list_select_related = ["tariff"]
    search_fields = ["clli", "name"]


class TrunkGroupPage(NetworkPage):
    """The list of trunk groups. `billing.runs.admin.trunk_groups` adds the timeline, and registers it."""

    resource_classes = [records.TrunkGroupFile]
    list_display = [
        "code",
        "office",
        "used_by",
        "routing",
        "service",
        "carries",
        "miles",
        percent_column("billing_percent"),
    ]
    list_filter = ["office__tariff", "routing", "service", "carries"]
    list_select_related = ["office", "far_office", "account"]
    search_fields = ["code", "office__clli", "account__ban"]
    autocomplete_fields = ["office", "far_office", "account"]

    @admin.display(description="Account", ordering="account__ban")
    def used_by(self, trunk_group: TrunkGroup) -> Account | str:
        return trunk_group.account or "Shared"


@admin.register(Factor)
class FactorPage(RecordPage):
    resource_classes = [records.FactorFile]
    list_display = ["kind", "owner", "trunk_group", percent_column("percent"), "source", "received", "takes_effect"]
    list_filter = ["kind", "source"]
    search_fields = ["account__ban", "account__customer__name", "trunk_group__code"]
    autocomplete_fields = ["account", "trunk_group", "service"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Factor]:
        factors = super().get_queryset(request).select_related("account__tariff", "tariff", "trunk_group")
        return factors.prefetch_related("account__factors", "account__tariff__revisions", "tariff__revisions")

    @admin.display(description="For")
    def owner(self, factor: Factor) -> Account | Tariff | None:
        return factor.account or factor.tariff

    def blocks(self, request: HttpRequest, factor: Factor) -> list[Block]:
        """Say when the factor takes effect, and either what editing it does or why it is locked."""
        audit = factor.locking_audit()
        timing = Facts("", {"Takes effect": factor.takes_effect})
        if audit:
            return [timing, Note(link_to(audit, f"Locked: {audit.why_locked}."), "warning")]
        correcting = "Editing it corrects it: any period billed with it is trued up. For a new report, add a factor."
        return [timing, Note(correcting)]


@admin.register(ContractRate)
class ContractRatePage(BaseRatePage):
    resource_classes = [records.ContractRateFile]
    list_display = ["account", *BaseRatePage.list_display]
    list_select_related = ["tariff", "account"]
    search_fields = ["account__ban", "element"]
    autocomplete_fields = ["account"]


@admin.register(Backdating)
class BackdatingPage(ReadOnlyPage):
    list_display = ["subject", "since", "reason", "ordered_by", "ordered_at"]
    list_display_links = None
    list_select_related = ["ordered_by"]


@admin.register(MeetPointLetter)
class MeetPointLetterPage(ReadOnlyPage):
    list_display = ["account", "trunk_group", "effective", "send_by", "status", "sent"]
    list_filter = ["status"]
    list_select_related = ["account", "trunk_group"]
    search_fields = ["account__ban", "trunk_group__code"]
    actions_detail = ["pdf", "mark_sent"]

    def blocks(self, request: HttpRequest, letter: MeetPointLetter) -> list[Block]:
        facts = {
            "Account": link_to(letter.account),
            "Trunk group": link_to(letter.trunk_group),
            "Change from": letter.effective,
            "Send by": letter.send_by,
            "Sent": letter.sent or "Not yet",
            "Drafted by": letter.drafted_by,
            "Reason for short notice": letter.reason,
        }
        blocks: list[Block] = [Facts("", facts), Note(letter.text, title="The letter")]
        if letter.drafted <= letter.send_by < (letter.sent or clock.today()):
            late = "It missed the day for full notice. Move the change to a later day, or tell a manager."
            blocks.insert(0, Note(late, "warning"))
        return blocks

    @button("PDF", permission="accounts.view_meetpointletter")
    def pdf(self, request: HttpRequest, letter: MeetPointLetter) -> HttpResponseBase:
        return download(f"meet-point-{letter.effective}.pdf", meet_points.letter_pdf(letter))

    @step("Mark as sent", form=DayForm, permission=meet_points.SEND, primary=True)
    def mark_sent(self, request: StaffRequest, letter: MeetPointLetter, day: date) -> str:
        meet_points.mark_sent(letter, day=day, today=clock.today(), by=request.user)
        return f"The letter went on {day}."
