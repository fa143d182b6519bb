"""The staff pages for deposits and advances."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Account
from common import clock
from common.admin.forms import AmountField, DayForm, StepForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, render_page, step
from common.admin.record_pages import ImportsRecords
from common.blocks import Block, Facts, Figure, Grid, Link
from common.money import dollars
from common.permissions import StaffRequest
from deposits import reviews, workflow
from deposits.models import Deposit, DepositEvent
from deposits.records import DepositFile
from deposits.statements import activity, deposit_pdf


class DepositForm(StepForm):
    """A new deposit or advance. Its fields are named for those of `Deposit`."""

    reference = forms.CharField(max_length=40)
    account = forms.ModelChoiceField(Account.objects.all())
    kind = forms.ChoiceField(choices=Deposit.Kind.choices)
    amount = AmountField(min_value=Decimal("0.01"))
    annual_rate = AmountField(initial=0, max_value=100, label="Interest, percent a year")
    received = forms.DateField(required=False, help_text="Leave it blank to request it.")
    allowance = AmountField(initial=0, help_text="Managers only: above the cap, for construction or termination.")
    allowance_reason = forms.CharField(required=False, label="What the allowance is for")


class ApplyForm(StepForm):
    amount = AmountField()


class RefundForm(StepForm):
    note = forms.CharField(label="Check or transfer number")


def is_requested(deposit: Deposit) -> bool:
    return deposit.status_on(clock.today()) == "requested"


def is_held(deposit: Deposit) -> bool:
    """Return whether it is a deposit that is held today. An advance is not, since only a bill gives one back."""
    return deposit.kind == Deposit.Kind.DEPOSIT and deposit.status_on(clock.today()) == "held"


def _can_stop_interest(deposit: Deposit) -> bool:
    return is_held(deposit) and bool(deposit.annual_rate) and not deposit.return_attempted


@admin.register(Deposit)
class DepositPage(ImportsRecords, ReadOnlyPage):
    """The list of deposits and each one's page, with a button for each step in `deposits.workflow`."""

    resource_classes = [DepositFile]
    list_display = ["reference", "account", "kind", figure_column("amount"), "received", "status"]
    list_filter = ["kind"]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    actions_list = ["enter", "review"]
    actions_detail = ["receive", "cancel", "apply", "release", "refund", "attempted", "pdf"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Deposit]:
        return super().get_queryset(request).select_related("account").prefetch_related("events")

    def status(self, deposit: Deposit) -> str:
        return deposit.status_on(clock.today()).capitalize()

    @step("Request or receive", form=DepositForm, permission=workflow.ENTER, primary=True)
    def enter(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        deposit = workflow.enter(Deposit(**answers), today=clock.today(), by=request.user)
        return redirect(url_of(deposit))

    @button("Review", permission="deposits.view_deposit")
    def review(self, request: HttpRequest) -> HttpResponseBase:
        """Show who may be asked for a deposit, and who is due one back."""
        today = clock.today()
        blocks = [_late_payers_grid(today), _due_back_grid(today)]
        return render_page(request, "Deposit review", blocks, opts=self.opts)

    @step("Received", form=DayForm, permission=workflow.ENTER, when=is_requested, primary=True)
    def receive(self, request: StaffRequest, deposit: Deposit, day: date) -> str:
        workflow.receive(deposit, day=day, today=clock.today(), by=request.user)
        return f"{deposit} is held."

    @step("Cancel the request", permission=workflow.ENTER, when=is_requested)
    def cancel(self, request: StaffRequest, deposit: Deposit) -> str:
        workflow.cancel_request(deposit, by=request.user)
        return "The request is cancelled."

    @step(
        "Apply",
        explain="Pays overdue charges from it today.",
        form=ApplyForm,
        permission=workflow.RELEASE,
        when=is_held,
    )
    def apply(self, request: StaffRequest, deposit: Deposit, amount: Decimal) -> str:
        workflow.apply_to_overdue(deposit, amount=amount, today=clock.today(), by=request.user)
        return f"{dollars(amount)} is applied."

    @step("Release", explain="Credits it, with interest, on the next bill.", permission=workflow.RELEASE, when=is_held)
    def release(self, request: StaffRequest, deposit: Deposit) -> str:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.RELEASED, day=today, today=today, by=request.user)
        return f"{deposit} is released."

    @step(
        "Refund",
        explain="Records that it was paid back today, with interest.",
        form=RefundForm,
        permission=workflow.RELEASE,
        when=is_held,
    )
    def refund(self, request: StaffRequest, deposit: Deposit, note: str) -> str:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.REFUNDED, day=today, note=note, today=today, by=request.user)
        return f"{deposit} is refunded."

    @step(
        "Tried to return",
        explain="Interest stops on the day of the first attempt to return it.",
        form=DayForm,
        permission=workflow.RELEASE,
        when=_can_stop_interest,
    )
    def attempted(self, request: StaffRequest, deposit: Deposit, day: date) -> str:
        workflow.note_return_attempt(deposit, day=day, today=clock.today(), by=request.user)
        return "Interest has stopped."

    @button("PDF", permission="deposits.view_deposit")
    def pdf(self, request: HttpRequest, deposit: Deposit) -> HttpResponseBase:
        return download(f"deposit-{deposit.pk}.pdf", deposit_pdf(deposit, clock.today()))

    def blocks(self, request: HttpRequest, deposit: Deposit) -> Iterator[Block]:
        """Yield the deposit's page: its facts and, once it is received, its activity."""
        allowance = f"{dollars(deposit.allowance)}: {deposit.allowance_reason}" if deposit.allowance else ""
        facts = {
            "Account": link_to(deposit.account, f"{deposit.account}, {deposit.account.customer}"),
            "Status": self.status(deposit),
            "Amount": dollars(deposit.amount),
            "Requested": deposit.requested,
            "Above the cap": allowance,
        }
        yield Facts("", facts)
        if deposit.received:
            yield activity(deposit, clock.today())


def _late_payers_grid(today: date) -> Grid:
    """Return a table of the late payers. Each amount links to the form that requests it, already filled in."""
    form_url = list_url(Deposit, "enter")
    rows = []
    for account, late_bills, most_to_ask in reviews.late_payers(today):
        request_link = Link(dollars(most_to_ask), f"{form_url}?account={account.pk}&amount={most_to_ask}")
        rows.append([link_to(account), account.customer, late_bills, request_link])
    columns = ["Account", "Customer", Figure("Bills paid late in a year"), Figure("Most to ask")]
    return Grid("May be asked for a deposit", columns, rows, when_empty="No account.")


def _due_back_grid(today: date) -> Grid:
    rows = [
        [link_to(deposit), deposit.account, dollars(deposit.remainder), reason]
        for deposit, reason in reviews.due_back(today)
    ]
    return Grid("Due a deposit back", ["Deposit", "Account", Figure("Held"), "Why"], rows, when_empty="No account.")
