"""The staff pages for pricing billed periods again at the highest rate, where a customer altered its signaling."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm, SinceForm
from billing.accounts.models import Account
from common import clock
from common.admin.forms import AmountField, DayField, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, figure_column, step
from common.blocks import Block, Facts, Figure, Grid, Note, total_row
from common.errors import Refusal
from common.money import dollars
from common.permissions import StaffRequest
from disputes import altered_signaling
from disputes.models import Rerating
from disputes.workflow import DECIDE


class ReratingForm(AccountForm, SinceForm):
    is_ongoing = forms.BooleanField(required=False, label="Go on for later periods too, until a manager ends it")
    field_order = ["account", "since", "is_ongoing"]


class EndForm(StepForm):
    last_day = DayField(help_text="The period with this day in it is the last at the highest rate.")


def _preview(rerating: Rerating) -> Block:
    """Return a table of what the re-rating would bill for each period, or a note of why it cannot be worked out."""
    try:
        repriced = altered_signaling.preview(rerating, today=clock.today())
    except Refusal as refusal:
        return Note(str(refusal), "error")
    rows = []
    for row in repriced:
        to_bill = "Too old" if row.is_too_old else dollars(row.at_highest - row.billed)
        rows.append([row.period, dollars(row.billed), dollars(row.at_highest), to_bill])
    last_row = total_row("Total", "", "", dollars(altered_signaling.billable(repriced)))
    columns = ["Period", Figure("Billed"), Figure("At the highest rate"), Figure("To bill")]
    return Grid("Preview", columns, [*rows, last_row])


class ApprovalForm(StepForm):
    """Shows the preview and asks for its total, so that what is approved is what was seen."""

    amount = AmountField(min_value=None, label="Type the total, to confirm it")

    def preview(self) -> Iterable[Block]:
        return [_preview(self.row)]


@admin.register(Rerating)
class ReratingPage(ReadOnlyPage):
    """The list of re-ratings and each one's page, with a button for each step in `disputes.altered_signaling`."""

    list_display = ["account", "since", "through", "status", figure_column("amount")]
    list_select_related = ["account"]
    actions_list = ["propose"]
    actions_detail = ["approve", "end", "withdraw"]

    @step(
        "Propose re-rating",
        explain="For a customer that altered or left out signalling data. Nothing changes until a manager approves.",
        form=ReratingForm,
        permission="disputes.add_rerating",
    )
    def propose(self, request: StaffRequest, account: Account, **answers: Any) -> HttpResponseBase:
        rerating = altered_signaling.propose(account, today=clock.today(), by=request.user, **answers)
        return redirect(url_of(rerating))

    @step(
        "Approve",
        form=ApprovalForm,
        permission=DECIDE,
        when=lambda row: row.status == Rerating.Status.PROPOSED,
        primary=True,
    )
    def approve(self, request: StaffRequest, rerating: Rerating, amount: Decimal) -> str:
        altered_signaling.approve(rerating, amount=amount, today=clock.today(), by=request.user)
        return "The next bill carries it."

    @step(
        "End",
        form=EndForm,
        permission=DECIDE,
        when=lambda row: row.status == Rerating.Status.APPROVED and not row.through,
    )
    def end(self, request: StaffRequest, rerating: Rerating, last_day: date) -> str:
        altered_signaling.end(rerating, last_day=last_day, by=request.user)
        return "Later periods are billed as usual."

    @step(
        "Withdraw",
        explain="If it has been billed, the next bill takes it back.",
        permission=DECIDE,
        when=lambda row: row.status != Rerating.Status.WITHDRAWN,
    )
    def withdraw(self, request: StaffRequest, rerating: Rerating) -> str:
        altered_signaling.withdraw(rerating, by=request.user)
        return "Withdrawn."

    def blocks(self, request: HttpRequest, row: Rerating) -> Iterator[Block]:
        facts = {
            "Account": link_to(row.account),
            "Status": row.get_status_display(),
            "Reason": row.reason,
            "Proposed by": row.proposed_by,
            "Decided by": row.decided_by,
        }
        yield Facts("", facts)
        if row.status == Rerating.Status.PROPOSED:
            yield _preview(row)
