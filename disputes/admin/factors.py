from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm, SinceForm
from billing.accounts.models import Account, PvuAudit
from common import clock
from common.admin.forms import AmountField, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, render_page, step
from common.blocks import Block, Facts, Figure, Grid, Note, total_row
from common.errors import Refusal
from common.money import dollars, plain
from disputes import altered_signaling, audits, factor_review, letters
from disputes.models import Rerating, Verification
from disputes.workflow import DECIDE


class VerificationForm(AccountForm):
    subject = forms.ChoiceField(choices=Verification.Subject.choices, label="Factor")


class ReplyForm(StepForm):
    finding = forms.CharField(widget=forms.Textarea, help_text="If you agree on a new figure, add it under Factors.")


@admin.register(Verification)
class VerificationPage(ReadOnlyPage):
    list_display = ["account", "subject", "sent", "reply_due", "replied"]
    list_select_related = ["account"]
    actions_list = ["ask", "review"]
    actions_detail = ["reply", "letter"]

    @step("Ask for verification", form=VerificationForm, permission=audits.ASK, primary=True)
    def ask(self, request: Any, account: Account, subject: str) -> HttpResponseBase:
        return redirect(url_of(audits.request_verification(account, subject, today=clock.today(), by=request.user)))

    @button("Reports due and doubtful", permission="disputes.view_verification")
    def review(self, request: HttpRequest) -> HttpResponseBase:
        return render_page(request, "Factor review", _factor_review(clock.today()), opts=self.opts)

    @step("Record the reply", form=ReplyForm, permission=audits.ASK, when=lambda row: not row.replied)
    def reply(self, request: Any, row: Verification, finding: str) -> str:
        audits.record_reply(row, finding=finding, today=clock.today(), by=request.user)
        return "The reply is recorded."

    @button("Letter", permission="disputes.view_verification")
    def letter(self, request: HttpRequest, row: Verification) -> HttpResponseBase:
        return download(f"verification-{row.pk}.pdf", letters.verification_request(row))

    def blocks(self, request: HttpRequest, row: Verification) -> Iterator[Block]:
        facts = {
            "Reply due": row.reply_due or "The tariff sets no time",
            "Replied": row.replied,
            "Finding": row.finding,
        }
        yield Facts("", {"Account": link_to(row.account), **facts})


def _factor_review(today: date) -> Iterator[Block]:
    accounts = factor_review.open_accounts(today)
    yield Grid(
        "Doubtful factors",
        ["Account", "Factor", Figure("Reported"), "Why"],
        (
            [link_to(f.account), link_to(f, f.get_kind_display()), f"{plain(f.percent)}%", why]
            for f, why in factor_review.doubtful_factors(accounts, today)
        ),
        when_empty="None.",
    )
    yield Grid(
        "This quarter's reports",
        ["Account", "Customer", "Report", "Deadline", "Received"],
        (
            [link_to(r.account), r.account.customer, r.subject, r.deadline, r.received or "Not received"]
            for r in factor_review.quarterly_reports(accounts, today)
        ),
        note="Without a new report, the last factor stays in force.",
    )


class FindingForm(StepForm):
    percent = AmountField(max_value=100, label="Audited PVU")


@admin.register(PvuAudit)
class PvuAuditPage(ReadOnlyPage):
    list_display = ["account", "opened", "closed", "percent", "locked_until"]
    list_select_related = ["account"]
    actions_list = ["open"]
    actions_detail = ["close", "correct"]

    @step(
        "Open an audit",
        explain="Contests the last PVU that the account reported. Until the audit closes, bills use the one before it.",
        form=AccountForm,
        permission=DECIDE,
    )
    def open(self, request: Any, account: Account) -> HttpResponseBase:
        return redirect(url_of(audits.open_audit(account, today=clock.today(), by=request.user)))

    @step(
        "Close the audit",
        explain="The audited PVU applies from the next bill, and new reports are refused for a time. If it is the "
        "customer's own figure, the bills made during the audit are trued up to it.",
        form=FindingForm,
        permission=DECIDE,
        when=lambda audit: not audit.closed,
    )
    def close(self, request: Any, audit: PvuAudit, percent: Decimal) -> str:
        audits.close_audit(audit, percent=percent, today=clock.today(), by=request.user)
        return "The audit is closed."

    @step(
        "Correct the finding",
        explain="For an audited PVU that was entered wrongly. The bills that used it are trued up.",
        form=FindingForm,
        permission=DECIDE,
        when=lambda audit: audit.closed,
    )
    def correct(self, request: Any, audit: PvuAudit, percent: Decimal) -> str:
        audits.correct_finding(audit, percent=percent, by=request.user)
        return f"The audited PVU is {plain(percent)}%."

    def blocks(self, request: HttpRequest, audit: PvuAudit) -> Iterator[Block]:
        found = f"{plain(audit.percent)}% on {audit.closed}" if audit.percent is not None else ""
        yield Facts(
            "", {"Contested": link_to(audit.factor), "Found": found, "No new report before": audit.locked_until}
        )


class ReratingForm(AccountForm, SinceForm):
    field_order = ["account", "since"]


def _preview(rerating: Rerating) -> Block:
    try:
        repriced = altered_signaling.preview(rerating)
    except Refusal as refusal:
        return Note(str(refusal), "error")
    rows = [
        [
            r.period,
            dollars(r.billed),
            dollars(r.at_highest),
            "Too old" if r.is_too_old else dollars(r.at_highest - r.billed),
        ]
        for r in repriced
    ]
    columns = ["Period", *map(Figure, ("Billed", "At the highest rate", "To bill"))]
    return Grid("Preview", columns, [*rows, total_row("Total", "", "", dollars(altered_signaling.billable(repriced)))])


class ApprovalForm(StepForm):
    amount = AmountField(min_value=None, label="Type the total, to confirm it")

    def preview(self) -> Iterable[Block]:
        return [_preview(self.row)]


@admin.register(Rerating)
class ReratingPage(ReadOnlyPage):
    list_display = ["account", "since", "through", "status", figure_column("amount")]
    list_select_related = ["account"]
    actions_list = ["propose"]
    actions_detail = ["approve", "withdraw"]

    @step(
        "Propose re-rating",
        explain="For a customer that altered or left out signalling data. Nothing changes until a manager approves.",
        form=ReratingForm,
        permission="disputes.add_rerating",
    )
    def propose(self, request: Any, account: Account, **answers: Any) -> HttpResponseBase:
        return redirect(url_of(altered_signaling.propose(account, today=clock.today(), by=request.user, **answers)))

    @step("Approve", form=ApprovalForm, permission=DECIDE, when=lambda row: row.status == "proposed", primary=True)
    def approve(self, request: Any, rerating: Rerating, amount: Decimal) -> str:
        altered_signaling.approve(rerating, amount=amount, by=request.user)
        return "The next bill carries it."

    @step(
        "Withdraw",
        explain="If it has been billed, the next bill takes it back.",
        permission=DECIDE,
        when=lambda row: row.status != "withdrawn",
    )
    def withdraw(self, request: Any, rerating: Rerating) -> str:
        altered_signaling.withdraw(rerating, by=request.user)
        return "Withdrawn."

    def blocks(self, request: HttpRequest, row: Rerating) -> Iterator[Block]:
        people = {"Proposed by": row.proposed_by, "Decided by": row.decided_by}
        yield Facts(
            "", {"Account": link_to(row.account), "Status": row.get_status_display(), "Reason": row.reason, **people}
        )
        if row.status == Rerating.Status.PROPOSED:
            yield _preview(row)
