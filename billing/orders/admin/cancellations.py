"""The staff page for cancellations and other early endings, with its forms."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Service
from billing.orders import cancellations, early_endings
from billing.orders.models import Cancellation
from common import clock
from common.admin.forms import AmountField, DayField, ReasonForm, StepForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, render_page, step
from common.blocks import Block, Facts, Figure, Grid, Link
from common.money import dollars
from common.permissions import StaffRequest


class LiabilityForm(StepForm):
    service = forms.ModelChoiceField(Service.objects.all())
    received = DayField(label="Notice received")
    prime = AmountField(
        required=False,
        max_value=100,
        label="Prime rate, percent a year",
        help_text="Where the term is discounted. The tariff may say which day's rate to use.",
    )
    one_time = AmountField(initial=0, label="Set-up charges never billed")
    third_party = AmountField(initial=0, label="Charges that we paid to others")


class QuoteForm(LiabilityForm):
    wanted = forms.DateField(required=False, label="Last day wanted", help_text="The notice period may make it later.")
    first_bill_received = forms.DateField(
        required=False, help_text="Only where the tariff lets a customer drop a service soon after its first bill."
    )
    field_order = ["service", "received", "wanted"]


def _is_for_a_manager(cancellation: Cancellation) -> bool:
    return cancellation.cause != Cancellation.Cause.NOTICE and not cancellation.taken_back


def _endings_grid(today: date) -> Grid:
    """Return a table of the endings that wait. Each links to the form that quotes it, already filled in."""
    form_url = list_url(Cancellation, "work_out")
    rows = []
    for ending in early_endings.waiting(today):
        service = ending.service
        query = f"service={service.pk}&received={min(today, ending.last_day)}"
        rows.append(
            [
                link_to(service.account),
                link_to(service),
                ending.cause.label,
                ending.last_day,
                dollars(ending.at_most(today)),
                Link("Work it out", f"{form_url}?{query}"),
            ]
        )
    return Grid(
        "To charge or waive",
        ["Account", "Service", "Why it ended", "Last day", Figure("Notice and term"), ""],
        rows,
        note="The amounts are before any discount or earlier notice. Nothing is billed until a manager decides.",
        when_empty="Nothing is waiting.",
    )


@admin.register(Cancellation)
class CancellationPage(ReadOnlyPage):
    """The quotes for ending a service, and those that have been accepted."""

    list_display = ["service", "received", "last_day", figure_column("amount"), "cause", "standing"]
    list_select_related = ["service"]
    actions_list = ["quote", "endings", "work_out"]
    actions_detail = ["accept", "charge_it", "waive", "pdf"]

    @step("Quote a cancellation", form=QuoteForm, permission=cancellations.WORK, primary=True)
    def quote(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        cancellation = cancellations.quote(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(cancellation))

    @step(
        "Accept",
        explain="Ends the service on its last day, and charges the liability.",
        permission=cancellations.WORK,
        when=lambda cancellation: cancellation.cause == Cancellation.Cause.NOTICE and not cancellation.accepted,
        primary=True,
    )
    def accept(self, request: StaffRequest, cancellation: Cancellation) -> str:
        cancellations.accept(cancellation, today=clock.today(), by=request.user)
        return f"{cancellation.service} ends on {cancellation.last_day}."

    @button("Ended early", permission="orders.view_cancellation")
    def endings(self, request: HttpRequest) -> HttpResponseBase:
        """Show the services that a closing or a transfer has ended, and whose liability waits for a manager."""
        return render_page(request, "Services that ended early", [_endings_grid(clock.today())], opts=self.opts)

    @step(
        "Quote an early end",
        explain="For a service that a closing or a transfer has ended. A manager then charges or waives the quote.",
        form=LiabilityForm,
        permission=cancellations.WORK,
    )
    def work_out(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        cancellation = early_endings.quote(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(cancellation))

    @step(
        "Charge",
        explain="It replaces any earlier decision on this service.",
        permission=early_endings.DECIDE,
        when=lambda row: _is_for_a_manager(row) and (not row.accepted or row.waiver),
        primary=True,
    )
    def charge_it(self, request: StaffRequest, cancellation: Cancellation) -> str:
        early_endings.charge(cancellation, today=clock.today(), by=request.user)
        return f"{dollars(cancellation.amount)} is charged."

    @step(
        "Waive",
        form=ReasonForm,
        permission=early_endings.DECIDE,
        when=lambda row: _is_for_a_manager(row) and not row.waiver,
    )
    def waive(self, request: StaffRequest, cancellation: Cancellation, reason: str) -> str:
        early_endings.waive(cancellation, reason=reason, today=clock.today(), by=request.user)
        return "It is waived."

    @button("PDF", permission="orders.view_cancellation")
    def pdf(self, request: HttpRequest, cancellation: Cancellation) -> HttpResponseBase:
        return download(f"cancellation-{cancellation.pk}.pdf", cancellations.quote_pdf(cancellation))

    def blocks(self, request: HttpRequest, row: Cancellation) -> Iterator[Block]:
        facts = {
            "Service": link_to(row.service),
            "Notice received": row.received,
            "Last day": row.last_day,
            "Why it ends": row.get_cause_display(),
            "Status": row.standing,
            "Decided by": row.decided_by,
            "Why it was waived": row.waiver,
            "Charge": link_to(row.charge),
        }
        yield Facts("", facts)
        yield cancellations.working_grid(row)
