"""The staff pages for access orders and for cancellations, with their forms."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm
from billing.accounts.models import Service
from billing.ledger.models import Charge
from billing.orders import access_orders, cancellations
from billing.orders.models import Cancellation, Order
from common import clock
from common.admin.forms import AmountField, DayField, DayForm, ReasonForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.blocks import Block, Facts, Grid
from common.money import dollars
from common.permissions import StaffRequest


class OrderForm(AccountForm):
    reference = forms.CharField(max_length=40, help_text="It becomes the service's code.")
    description = forms.CharField(max_length=200)
    monthly = AmountField(label="Monthly charge")
    term_months = forms.IntegerField(required=False, min_value=1, max_value=600, label="Term in months")
    ds1s = forms.IntegerField(initial=0, min_value=0, max_value=9999, label="DS1s to install")
    applied = DayField(label="Application date")
    wanted = forms.DateField(required=False, label="Service date", help_text="Blank: after the standard interval.")


class DateChangeForm(StepForm):
    to = forms.DateField(label="New service date")
    is_our_delay = forms.BooleanField(required=False, label="The change is ours, so it is free")


class DesignForm(StepForm):
    change = forms.CharField(widget=forms.Textarea)


class CancelForm(ReasonForm):
    costs = AmountField(initial=0, label="Costs run up", help_text="Where the tariff has no fixed charge.")
    is_our_fault = forms.BooleanField(required=False, label="We missed the date, so it is free")


def is_pending(order: Order) -> bool:
    return order.is_pending


def _steps_grid(order: Order) -> Grid:
    """Return the order's history. A step's first charge is on the step's own row, and any others are below it."""
    rows: list[list[object]] = []
    for order_step in order.steps.prefetch_related("charges", "made_by"):
        charges = [_link_to_charge(charge) for charge in order_step.charges.all()]
        first_charge = charges[0] if charges else ""
        rows.append([order_step.day, order_step.text, order_step.made_by, first_charge])
        for charge in charges[1:]:
            rows.append(["", "", "", charge])
    return Grid("Steps", ["Day", "What", "Who", "Charge"], rows)


def _link_to_charge(charge: Charge) -> object:
    if charge.is_cancelled:
        return link_to(charge, f"{charge.description} (cancelled)")
    return link_to(charge, charge.description)


@admin.register(Order)
class OrderPage(ReadOnlyPage):
    """The access orders, with a button for each step that an order can take."""

    list_display = ["reference", "account", "description", "status", "applied", "service_date"]
    list_filter = ["status"]
    list_select_related = ["account"]
    search_fields = ["reference", "account__ban"]
    actions_list = ["enter"]
    actions_detail = ["confirm", "change_date", "change_design", "complete", "cancel"]

    @step("Enter an order", form=OrderForm, permission=access_orders.WORK, primary=True)
    def enter(self, request: StaffRequest, wanted: date | None, **details: Any) -> HttpResponseBase:
        order = access_orders.apply_for(Order(**details), wanted=wanted, today=clock.today(), by=request.user)
        return redirect(url_of(order))

    @step("Confirm", permission=access_orders.WORK, when=lambda order: order.status == Order.Status.APPLIED)
    def confirm(self, request: StaffRequest, order: Order) -> str:
        access_orders.confirm(order, today=clock.today(), by=request.user)
        return f"Confirmed for {order.service_date}."

    @step(
        "Change the date",
        explain="A date wanted at short notice is also charged as an expedite, where the tariff has one.",
        form=DateChangeForm,
        permission=access_orders.WORK,
        when=is_pending,
    )
    def change_date(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        access_orders.change_date(order, today=clock.today(), by=request.user, **answers)
        return f"The service date is {order.service_date}."

    @step("Change the design", form=DesignForm, permission=access_orders.WORK, when=is_pending)
    def change_design(self, request: StaffRequest, order: Order, change: str) -> str:
        access_orders.change_design(order, change=change, today=clock.today(), by=request.user)
        return "The change is recorded."

    @step(
        "Complete", explain="Billing starts on this day.", form=DayForm, permission=access_orders.WORK, when=is_pending
    )
    def complete(self, request: StaffRequest, order: Order, day: date) -> str:
        access_orders.complete(order, day=day, today=clock.today(), by=request.user)
        return f"Service {order.service} has started."

    @step("Cancel the order", form=CancelForm, permission=access_orders.WORK, when=is_pending)
    def cancel(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        access_orders.cancel(order, today=clock.today(), by=request.user, **answers)
        return "The order is cancelled."

    def blocks(self, request: HttpRequest, order: Order) -> Iterator[Block]:
        facts = {
            "Account": link_to(order.account, f"{order.account}, {order.account.customer}"),
            "For": f"{order.description}, {dollars(order.monthly)} a month",
            "Status": order.get_status_display(),
            "Confirm by": order.confirm_by if order.status == Order.Status.APPLIED else "",
            "Service date": order.service_date,
            "Lapses on": order.lapses_on if order.is_pending else "",
            "Service": link_to(order.service),
        }
        yield Facts("", facts)
        yield _steps_grid(order)


class QuoteForm(StepForm):
    service = forms.ModelChoiceField(Service.objects.all())
    received = DayField(label="Notice received")
    wanted = forms.DateField(required=False, label="Last day wanted", help_text="The notice period may make it later.")
    prime = AmountField(required=False, max_value=100, label="Prime rate, percent a year")
    one_time = AmountField(initial=0, label="Set-up charges never billed")
    third_party = AmountField(initial=0, label="Charges that we paid to others")


@admin.register(Cancellation)
class CancellationPage(ReadOnlyPage):
    """The quotes for ending a service, and those that have been accepted."""

    list_display = ["service", "received", "last_day", figure_column("amount"), "accepted"]
    list_select_related = ["service"]
    actions_list = ["quote"]
    actions_detail = ["accept", "pdf"]

    @step("Quote a cancellation", form=QuoteForm, permission=cancellations.WORK, primary=True)
    def quote(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        cancellation = cancellations.quote(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(cancellation))

    @step(
        "Accept",
        explain="Ends the service on its last day, and charges the liability.",
        permission=cancellations.WORK,
        when=lambda cancellation: not cancellation.accepted,
        primary=True,
    )
    def accept(self, request: StaffRequest, cancellation: Cancellation) -> str:
        cancellations.accept(cancellation, today=clock.today(), by=request.user)
        return f"{cancellation.service} ends on {cancellation.last_day}."

    @button("PDF", permission="orders.view_cancellation")
    def pdf(self, request: HttpRequest, cancellation: Cancellation) -> HttpResponseBase:
        return download(f"cancellation-{cancellation.pk}.pdf", cancellations.quote_pdf(cancellation))

    def blocks(self, request: HttpRequest, row: Cancellation) -> Iterator[Block]:
        facts = {
            "Service": link_to(row.service),
            "Notice received": row.received,
            "Last day": row.last_day,
            "Accepted": row.accepted or "Not yet",
            "Charge": link_to(row.charge),
        }
        yield Facts("", facts)
        yield cancellations.working_grid(row)
