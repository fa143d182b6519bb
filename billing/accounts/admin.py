"""The staff pages for customers, offices, trunk groups, factors, contract rates and re-rating orders."""

from datetime import date

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from billing.accounts import billed_periods, records
from billing.accounts.models import Account, Backdating, ContractRate, Customer, Factor, Office, TrunkGroup
from common.admin.forms import ReasonForm, StepForm
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, percent_column, step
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


@admin.register(TrunkGroup)
class TrunkGroupPage(NetworkPage):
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
    autocomplete_fields = ["account", "trunk_group"]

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
