"""The staff page for transfers, with its forms."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Account, Service
from billing.orders import early_endings, transfers
from billing.orders.admin.orders import link_to_charge
from billing.orders.models import Transfer
from common import clock
from common.admin.forms import AmountField, DayField, ReasonForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, step
from common.blocks import Block, Facts, Figure, Grid, Note
from common.money import dollars
from common.permissions import StaffRequest


class TransferForm(StepForm):
    service = forms.ModelChoiceField(Service.objects.all())
    to_account = forms.ModelChoiceField(Account.objects.all(), label="New account")
    received = DayField(label="Request received")
    day = forms.DateField(label="The new customer's first day")
    ds1s = forms.IntegerField(initial=0, min_value=0, max_value=9999, label="DS1s in the service")
    assumes_debt = forms.BooleanField(required=False, label="The new customer assumes what the old one owes")


class ConsentForm(StepForm):
    """Shows what the old account owes, and the charges that the new one will bear."""

    installation = AmountField(
        initial=0, label="Installation charge", help_text="Only what the tariff has no rate for."
    )

    def prepare(self) -> None:
        if not (self.row.rule and self.row.rule.installation):
            del self.fields["installation"]

    def preview(self) -> Iterable[Block]:
        account = self.row.service.account
        owed = transfers.owed_by(account, clock.today())
        if owed:
            yield Note(f"{account} owes {dollars(owed)}.", tone="warning")
        if self.row.rule:
            rows = [[each.name, each.quantity, dollars(each.amount)] for each in transfers.tariff_charges(self.row)]
            yield Grid("The new customer pays", ["Charge", Figure("Quantity"), Figure("Amount")], rows)


def is_requested(transfer: Transfer) -> bool:
    return transfer.status == Transfer.Status.REQUESTED


@admin.register(Transfer)
class TransferPage(ReadOnlyPage):
    """The requests to hand a service to another customer, which a manager decides."""

    list_display = ["service", "to_account", "received", "day", "status"]
    list_filter = ["status"]
    list_select_related = ["service", "to_account"]
    search_fields = ["service__code", "service__account__ban", "to_account__ban"]
    actions_list = ["enter"]
    actions_detail = ["consent", "decline", "undo", "letter"]

    @step("Enter a transfer", form=TransferForm, permission=transfers.WORK, primary=True)
    def enter(self, request: StaffRequest, **details: Any) -> HttpResponseBase:
        transfer = transfers.request(Transfer(**details), today=clock.today(), by=request.user)
        return redirect(url_of(transfer))

    @step(
        "Consent",
        explain="Ends the service, and starts a copy on the new account. Move any trunk group on its own page.",
        form=ConsentForm,
        permission=early_endings.DECIDE,
        when=is_requested,
        primary=True,
    )
    def consent(self, request: StaffRequest, transfer: Transfer, **answers: Any) -> str:
        transfers.consent(transfer, today=clock.today(), by=request.user, **answers)
        return f"{transfer.successor} starts on {transfer.day}. Send the letter."

    @step("Decline", form=ReasonForm, permission=early_endings.DECIDE, when=is_requested)
    def decline(self, request: StaffRequest, transfer: Transfer, reason: str) -> str:
        transfers.decline(transfer, reason=reason, today=clock.today(), by=request.user)
        return "Declined. Send the letter."

    @step(
        "Undo",
        explain="For a mistake. The next bill of each account puts it right.",
        form=ReasonForm,
        permission=early_endings.DECIDE,
        when=lambda transfer: transfer.status == Transfer.Status.COMPLETED,
    )
    def undo(self, request: StaffRequest, transfer: Transfer, reason: str) -> str:
        transfers.undo(transfer, reason=reason, today=clock.today(), by=request.user)
        return "The transfer is undone."

    @button("Letter", permission="orders.view_transfer", when=lambda transfer: transfer.decided)
    def letter(self, request: HttpRequest, transfer: Transfer) -> HttpResponseBase:
        return download(f"transfer-{transfer.pk}.pdf", transfers.answer_pdf(transfer))

    def blocks(self, request: HttpRequest, transfer: Transfer) -> Iterator[Block]:
        old_account = transfer.service.account
        facts = {
            "Service": link_to(transfer.service),
            "From": link_to(old_account, f"{old_account}, {old_account.customer}"),
            "To": link_to(transfer.to_account, f"{transfer.to_account}, {transfer.to_account.customer}"),
            "Request received": transfer.received,
            "Answer by": transfer.answer_by if is_requested(transfer) else "",
            "First day": transfer.day,
            "Debt": "The new customer assumes it" if transfer.assumes_debt else "",
            "Owed at consent": dollars(transfer.owed) if transfer.owed else "",
            "Status": transfer.get_status_display(),
            "Decided": transfer.decided,
            "Decided by": transfer.decided_by,
            "Why": transfer.reason,
            "New service": link_to(transfer.successor),
        }
        yield Facts("", facts)
        yield Grid("Charges", ["Charge"], [[link_to_charge(charge)] for charge in transfer.charges.all()])
