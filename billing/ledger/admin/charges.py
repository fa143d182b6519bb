from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Account
from billing.ledger import adjustments
from billing.ledger.models import Adjustment, Charge, Invoice
from billing.ledger.records import ChargeFile
from common import clock
from common.admin.forms import AmountField, ReasonForm, StepForm, TokenField
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, figure_column, step
from common.admin.record_pages import RecordPage
from common.blocks import Block, Facts
from common.money import dollars, plain, price_text


@admin.register(Charge)
class ChargePage(RecordPage):
    resource_classes = [ChargeFile]
    list_display = [
        *("reference", "account", "date", "element", figure_column("quantity", show=plain)),
        *(figure_column("rate", "Own rate", price_text), "description"),
    ]
    list_select_related = ["account"]
    search_fields = ["reference", "account__ban", "element"]
    autocomplete_fields = ["account"]

    def blocks(self, request: HttpRequest, charge: Charge) -> Iterator[Block]:
        yield Facts("", {"Billed on": link_to(charge.billed_on()) or "Not yet"})


class AdjustmentForm(StepForm):
    token = TokenField()
    account = forms.ModelChoiceField(Account.objects.all())
    kind = forms.ChoiceField(choices=Adjustment.Kind.choices)
    amount = AmountField()
    invoice = forms.ModelChoiceField(
        Invoice.objects.posted(),
        to_field_name="number",
        required=False,
        widget=forms.TextInput,
        error_messages={"invalid_choice": "There is no issued invoice with this number."},
        help_text="Name the bill that a credit or write-off is against, and its late charges fall with it.",
    )
    reason = forms.CharField(widget=forms.Textarea, max_length=500, help_text="Printed on the bill.")


def is_waiting(adjustment: Adjustment) -> bool:
    return adjustment.status == Adjustment.Status.WAITING


@admin.register(Adjustment)
class AdjustmentPage(ReadOnlyPage):
    list_display = ["kind", "account", figure_column("amount"), "reason", "status", "decided"]
    list_filter = ["status", "kind"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "reason"]
    actions_list = ["propose"]
    actions_detail = ["approve", "reject"]

    @step("Propose an adjustment", form=AdjustmentForm, permission="ledger.add_adjustment", primary=True)
    def propose(self, request: Any, **answers: Any) -> HttpResponseBase:
        return redirect(url_of(adjustments.propose(by=request.user, **answers)))

    @step(
        "Approve",
        explain="It goes on the first bill whose cut-off is today or later, and cannot be taken back. "
        "A credit that names a bill gives only what goes beyond that bill's corrections. " + adjustments.SECOND_PERSON,
        permission=adjustments.APPROVE,
        when=is_waiting,
        primary=True,
    )
    def approve(self, request: Any, adjustment: Adjustment) -> str:
        adjustments.decide(adjustment, approve=True, today=clock.today(), by=request.user)
        return "Approved."

    @step("Reject", form=ReasonForm, permission=adjustments.APPROVE, when=is_waiting)
    def reject(self, request: Any, adjustment: Adjustment, reason: str) -> str:
        adjustments.decide(adjustment, approve=False, verdict=reason, today=clock.today(), by=request.user)
        return "Rejected."

    def blocks(self, request: HttpRequest, adjustment: Adjustment) -> Iterator[Block]:
        decision = f" on {adjustment.decided} by {adjustment.decided_by}. {adjustment.verdict}"
        facts = {
            "Account": link_to(adjustment.account),
            "Against": link_to(adjustment.invoice),
            "Amount": dollars(adjustment.amount),
            "Reason": adjustment.reason,
            "Proposed by": adjustment.requested_by,
            "Status": adjustment.get_status_display() + (decision if adjustment.decided else " for a manager"),
        }
        yield Facts("", facts)
