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
from deposits import reviews, workflow
from deposits.models import Deposit, DepositEvent
from deposits.records import DepositFile
from deposits.statements import activity, deposit_pdf


class DepositForm(StepForm):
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
    return deposit.kind == Deposit.Kind.DEPOSIT and deposit.status_on(clock.today()) == "held"


@admin.register(Deposit)
class DepositPage(ImportsRecords, ReadOnlyPage):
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
    def enter(self, request: Any, **answers: Any) -> HttpResponseBase:
        return redirect(url_of(workflow.enter(Deposit(**answers), today=clock.today(), by=request.user)))

    @button("Review", permission="deposits.view_deposit")
    def review(self, request: HttpRequest) -> HttpResponseBase:
        today, enter = clock.today(), list_url(Deposit, "enter")
        late = (
            [
                link_to(account),
                account.customer,
                bills,
                Link(dollars(room), f"{enter}?account={account.pk}&amount={room}"),
            ]
            for account, bills, room in reviews.late_payers(today)
        )
        back = ([link_to(each), each.account, dollars(each.remainder), why] for each, why in reviews.due_back(today))
        columns = ["Account", "Customer", Figure("Bills paid late in a year"), Figure("Most to ask")]
        blocks = [
            Grid("May be asked for a deposit", columns, late, when_empty="No account."),
            Grid("Due a deposit back", ["Deposit", "Account", Figure("Held"), "Why"], back, when_empty="No account."),
        ]
        return render_page(request, "Deposit review", blocks, opts=self.opts)

    @step("Received", form=DayForm, permission=workflow.ENTER, when=is_requested, primary=True)
    def receive(self, request: Any, deposit: Deposit, day: date) -> str:
        workflow.receive(deposit, day=day, today=clock.today(), by=request.user)
        return f"{deposit} is held."

    @step("Cancel the request", permission=workflow.ENTER, when=is_requested)
    def cancel(self, request: Any, deposit: Deposit) -> str:
        workflow.cancel_request(deposit, by=request.user)
        return "The request is cancelled."

    @step(
        "Apply",
        explain="Pays overdue charges from it today.",
        form=ApplyForm,
        permission=workflow.RELEASE,
        when=is_held,
    )
    def apply(self, request: Any, deposit: Deposit, amount: Decimal) -> str:
        workflow.apply_to_overdue(deposit, amount=amount, today=clock.today(), by=request.user)
        return f"{dollars(amount)} is applied."

    @step("Release", explain="Credits it, with interest, on the next bill.", permission=workflow.RELEASE, when=is_held)
    def release(self, request: Any, deposit: Deposit) -> str:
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
    def refund(self, request: Any, deposit: Deposit, note: str) -> str:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.REFUNDED, day=today, note=note, today=today, by=request.user)
        return f"{deposit} is refunded."

    @step(
        "Tried to return",
        explain="Interest stops on the day of the first attempt to return it.",
        form=DayForm,
        permission=workflow.RELEASE,
        when=lambda deposit: is_held(deposit) and deposit.annual_rate and not deposit.return_attempted,
    )
    def attempted(self, request: Any, deposit: Deposit, day: date) -> str:
        workflow.note_return_attempt(deposit, day=day, today=clock.today(), by=request.user)
        return "Interest has stopped."

    @button("PDF", permission="deposits.view_deposit")
    def pdf(self, request: HttpRequest, deposit: Deposit) -> HttpResponseBase:
        return download(f"deposit-{deposit.pk}.pdf", deposit_pdf(deposit, clock.today()))

    def blocks(self, request: HttpRequest, deposit: Deposit) -> Iterator[Block]:
        facts = {
            "Account": link_to(deposit.account, f"{deposit.account}, {deposit.account.customer}"),
            "Status": self.status(deposit),
            "Amount": dollars(deposit.amount),
            "Requested": deposit.requested,
            "Above the cap": f"{dollars(deposit.allowance)}: {deposit.allowance_reason}" if deposit.allowance else "",
        }
        yield Facts("", facts)
        if deposit.received:
            yield activity(deposit, clock.today())
