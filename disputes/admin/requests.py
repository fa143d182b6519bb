"""The staff pages for a customer's inquiries, and for the adjustments that it has accepted."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm
from billing.ledger.models import Adjustment, Invoice
from common import clock
from common.admin.forms import DayField, DayForm, ReasonForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, step
from common.blocks import Block, Facts, Note
from common.permissions import StaffRequest
from disputes import acceptances, inquiries
from disputes.models import Acceptance, Inquiry
from disputes.workflow import DECIDE


class InquiryForm(AccountForm):
    kind = forms.ChoiceField(choices=Inquiry.Kind.choices, label="They ask for")
    invoice = forms.ModelChoiceField(
        Invoice.objects.posted(),
        to_field_name="number",
        required=False,
        widget=forms.TextInput,
        error_messages={"invalid_choice": "There is no issued invoice with this number."},
    )
    received = DayField()
    details = forms.CharField(widget=forms.Textarea, required=False, max_length=2000)


class AnswerForm(DayForm):
    answer = forms.CharField(widget=forms.Textarea, label="What we sent, or why nothing was needed")


@admin.register(Inquiry)
class InquiryPage(ReadOnlyPage):
    """The customers' requests for information. Each stays on the calendar until it is answered."""

    list_display = ["account", "kind", "invoice", "received", "answer_by", "answered"]
    list_filter = ["kind"]
    list_select_related = ["account", "invoice"]
    search_fields = ["account__ban", "account__customer__name"]
    actions_list = ["enter"]
    actions_detail = ["answered_on"]

    @step("Enter an inquiry", form=InquiryForm, permission=inquiries.WORK, primary=True)
    def enter(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        inquiry = inquiries.enter(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(inquiry))

    @step("Answered", form=AnswerForm, permission=inquiries.WORK, when=lambda row: not row.answered, primary=True)
    def answered_on(self, request: StaffRequest, inquiry: Inquiry, **answers: Any) -> str:
        inquiries.record_answer(inquiry, today=clock.today(), by=request.user, **answers)
        return "The answer is recorded."

    def blocks(self, request: HttpRequest, inquiry: Inquiry) -> Iterator[Block]:
        if inquiry.kind == Inquiry.Kind.BILL_DETAIL and not inquiry.answered:
            yield Note("The invoice's CSV, and the evidence pack of each of its lines, have the detail.")
        facts = {
            "Account": link_to(inquiry.account, f"{inquiry.account}, {inquiry.account.customer}"),
            "Invoice": link_to(inquiry.invoice),
            "Received": inquiry.received,
            "Details": inquiry.details,
            "Answer by": inquiry.answer_by,
            "Answered": inquiry.answered,
            "Answered by": inquiry.answered_by,
            "Answer": inquiry.answer,
        }
        yield Facts("", facts)


class CreditField(forms.ModelChoiceField):
    def label_from_instance(self, adjustment: Any) -> str:
        return f"{adjustment} on {adjustment.invoice}, approved {adjustment.decided}"


class AcceptanceForm(StepForm):
    adjustment = CreditField(
        Adjustment.objects.filter(kind=Adjustment.Kind.CREDIT, status=Adjustment.Status.APPROVED)
        .exclude(invoice=None)
        .select_related("account", "invoice")
    )
    day = DayField(label="Accepted on")
    proof = forms.CharField(widget=forms.Textarea, label="How the customer asked for it, and accepted it")


@admin.register(Acceptance)
class AcceptancePage(ReadOnlyPage):
    """The adjustments that have settled a bill."""

    list_display = ["adjustment", "day", "withdrawn"]
    list_select_related = ["adjustment__account"]
    actions_list = ["record"]
    actions_detail = ["withdraw"]

    @step(
        "Record an acceptance",
        explain="For a credit that the customer asked for. From this day, its bill takes no new claim.",
        form=AcceptanceForm,
        permission=acceptances.RECORD,
        primary=True,
    )
    def record(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        acceptance = acceptances.record(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(acceptance))

    @step("Withdraw", form=ReasonForm, permission=DECIDE, when=lambda row: not row.withdrawn)
    def withdraw(self, request: StaffRequest, acceptance: Acceptance, reason: str) -> str:
        acceptances.withdraw(acceptance, reason=reason, today=clock.today(), by=request.user)
        return "The bill can be disputed again."

    def blocks(self, request: HttpRequest, acceptance: Acceptance) -> Iterator[Block]:
        facts = {
            "Adjustment": link_to(acceptance.adjustment),
            "Settles": link_to(acceptance.adjustment.invoice),
            "Accepted": acceptance.day,
            "How": acceptance.proof,
            "Recorded by": acceptance.recorded_by,
            "Withdrawn": acceptance.withdrawn,
            "Withdrawn by": acceptance.withdrawn_by,
            "Why": acceptance.withdrawal,
        }
        yield Facts("", facts)
