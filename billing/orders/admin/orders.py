"""The staff page for access orders."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.ledger.models import Charge
from billing.orders import access_orders, engineering
from billing.orders.admin.order_forms import (
    CancelForm,
    CompletionForm,
    CostForm,
    DateChangeForm,
    DesignForm,
    EstimateForm,
    OrderForm,
)
from billing.orders.models import Order
from billing.orders.ordered_services import elements_in_words
from common import clock
from common.admin.forms import DayForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, step
from common.blocks import Block, Facts, Grid
from common.money import dollars
from common.permissions import StaffRequest


def is_pending(order: Order) -> bool:
    return order.is_pending


def _steps_grid(order: Order) -> Grid:
    """Return the order's history. A step's first charge is on the step's own row, and any others are below it."""
    rows: list[list[object]] = []
    for order_step in order.steps.prefetch_related("charges", "made_by"):
        charges = [link_to_charge(charge) for charge in order_step.charges.all()]
        first_charge = charges[0] if charges else ""
        rows.append([order_step.day, order_step.text, order_step.made_by, first_charge])
        for charge in charges[1:]:
            rows.append(["", "", "", charge])
    return Grid("Steps", ["Day", "What", "Who", "Charge"], rows)


def link_to_charge(charge: Charge) -> object:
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
    actions_detail = [
        "confirm",
        "change_date",
        "change_design",
        "complete",
        "cancel",
        "written",
        {"title": "Engineering", "items": ["estimate", "estimate_pdf", "agreed", "declined", "charge_engineering"]},
    ]

    @step("Enter an order", form=OrderForm, permission=access_orders.WORK, primary=True)
    def enter(
        self, request: StaffRequest, wanted: date | None, is_our_expedite: bool = False, **details: Any
    ) -> HttpResponseBase:
        order = access_orders.apply_for(
            Order(**details), wanted=wanted, is_our_expedite=is_our_expedite, today=clock.today(), by=request.user
        )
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
    def change_design(self, request: StaffRequest, order: Order, change: str, **answers: Any) -> str:
        access_orders.change_design(order, change=change, today=clock.today(), by=request.user, **answers)
        return "The change is recorded."

    @step(
        "Complete",
        explain="Billing starts on this day.",
        form=CompletionForm,
        permission=access_orders.WORK,
        when=is_pending,
    )
    def complete(self, request: StaffRequest, order: Order, day: date, **answers: Any) -> str:
        access_orders.complete(order, day=day, today=clock.today(), by=request.user, **answers)
        return f"Service {order.service} has started."

    @step(
        "Cancel the order",
        form=CancelForm,
        permission=access_orders.WORK,
        when=lambda order: order.is_pending or order.has_lapsed,
    )
    def cancel(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        access_orders.cancel(order, today=clock.today(), by=request.user, **answers)
        return "The order is cancelled."

    @step("Confirmed in writing", form=DayForm, permission=access_orders.WORK, when=lambda order: order.writing_due)
    def written(self, request: StaffRequest, order: Order, day: date) -> str:
        access_orders.confirm_in_writing(order, day=day, today=clock.today(), by=request.user)
        return "The confirmation is recorded."

    @step("Give an estimate", form=EstimateForm, permission=access_orders.WORK, when=engineering.can_be_estimated)
    def estimate(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        engineering.estimate(order, today=clock.today(), by=request.user, **answers)
        return "The letter is under Engineering."

    @button("Estimate letter", permission="orders.view_order", when=lambda order: order.engineering_estimate)
    def estimate_pdf(self, request: HttpRequest, order: Order) -> HttpResponseBase:
        return download(f"estimate-{order.pk}.pdf", engineering.estimate_pdf(order, clock.today()))

    @step("The customer agrees", permission=access_orders.WORK, when=engineering.awaits_answer)
    def agreed(self, request: StaffRequest, order: Order) -> str:
        engineering.agree(order, today=clock.today(), by=request.user)
        return "The estimate is agreed."

    @step(
        "The customer declines",
        explain="Cancels the order and all its charges.",
        permission=access_orders.WORK,
        when=engineering.awaits_answer,
    )
    def declined(self, request: StaffRequest, order: Order) -> str:
        engineering.decline(order, today=clock.today(), by=request.user)
        return "The order is cancelled at no charge."

    @step(
        "Charge the work",
        explain="The charge stops at the tariff's limit over the estimate, and replaces any earlier one.",
        form=CostForm,
        permission=access_orders.WORK,
        when=lambda order: order.engineering_agreed,
    )
    def charge_engineering(self, request: StaffRequest, order: Order, cost: Decimal) -> str:
        amount = engineering.charge(order, cost=cost, today=clock.today(), by=request.user)
        return f"{dollars(amount)} is charged."

    def blocks(self, request: HttpRequest, order: Order) -> Iterator[Block]:
        facts = {
            "Account": link_to(order.account, f"{order.account}, {order.account.customer}"),
            "For": f"{order.description}, {dollars(order.monthly)} a month",
            "Circuit ID": order.circuit_id,
            "Elements": elements_in_words(order),
            "Offices": " to ".join(str(office) for office in (order.office, order.far_office) if office),
            "Status": order.get_status_display(),
            "Confirm by": order.confirm_by if order.status == Order.Status.APPLIED else "",
            "Service date": order.service_date,
            "Lapses on": order.lapses_on if order.is_pending else "",
            "Written confirmation due": order.writing_due,
            "Most for engineering": dollars(order.engineering_limit) if order.engineering_limit else "",
            "Service": link_to(order.service),
        }
        yield Facts("", facts)
        yield _steps_grid(order)
