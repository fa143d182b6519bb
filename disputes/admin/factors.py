"""The staff pages for questioning a customer's factors: requests for verification, and audits.

A factor is a percent that the customer reports: its PIU (percent interstate use) or its PVU (percent VoIP use).
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm
from billing.accounts.models import Account, PvuAudit
from common import clock
from common.admin.forms import AmountField, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, render_page, step
from common.blocks import Block, Facts, Figure, Grid
from common.money import plain
from common.permissions import StaffRequest
from disputes import audits, factor_review, letters
from disputes.models import Verification
from disputes.workflow import DECIDE


class VerificationForm(AccountForm):
    subject = forms.ChoiceField(choices=Verification.Subject.choices, label="Factor")


class ReplyForm(StepForm):
    finding = forms.CharField(widget=forms.Textarea, help_text="If you agree on a new figure, add it under Factors.")


@admin.register(Verification)
class VerificationPage(ReadOnlyPage):
    """The requests that customers verify a factor, and the review that suggests whom to ask."""

    list_display = ["account", "subject", "sent", "reply_due", "replied"]
    list_select_related = ["account"]
    actions_list = ["ask", "review"]
    actions_detail = ["reply", "letter"]

    @step("Ask for verification", form=VerificationForm, permission=audits.ASK, primary=True)
    def ask(self, request: StaffRequest, account: Account, subject: str) -> HttpResponseBase:
        verification = audits.request_verification(account, subject, today=clock.today(), by=request.user)
        return redirect(url_of(verification))

    @button("Reports due and doubtful", permission="disputes.view_verification")
    def review(self, request: HttpRequest) -> HttpResponseBase:
        return render_page(request, "Factor review", _factor_review(clock.today()), opts=self.opts)

    @step("Record the reply", form=ReplyForm, permission=audits.ASK, when=lambda row: not row.replied)
    def reply(self, request: StaffRequest, row: Verification, finding: str) -> str:
        audits.record_reply(row, finding=finding, today=clock.today(), by=request.user)
        return "The reply is recorded."

    @button("Letter", permission="disputes.view_verification")
    def letter(self, request: HttpRequest, row: Verification) -> HttpResponseBase:
        return download(f"verification-{row.pk}.pdf", letters.verification_request(row))

    def blocks(self, request: HttpRequest, row: Verification) -> Iterator[Block]:
        facts = {
            "Account": link_to(row.account),
            "Reply due": row.reply_due or "The tariff sets no time",
            "Replied": row.replied,
            "Finding": row.finding,
        }
        yield Facts("", facts)


def _factor_review(today: date) -> Iterator[Block]:
    """Yield the tables of the review page: the factors that look wrong, and this quarter's reports."""
    accounts = factor_review.open_accounts(today)
    yield _doubtful_factors_grid(accounts, today)
    yield _quarterly_reports_grid(accounts, today)
    yield _wireless_reports_grid(accounts, today)


def _wireless_reports_grid(accounts: list[Account], today: date) -> Grid:
    rows = [[link_to(account), account.customer] for account in factor_review.without_wireless_report(accounts, today)]
    return Grid(
        "Wireless accounts with no report last quarter",
        ["Account", "Customer"],
        rows,
        note="The last intraMTA percent stays in force. To apply the tariff's default, enter it as a factor.",
    )


def _doubtful_factors_grid(accounts: list[Account], today: date) -> Grid:
    rows = [
        [link_to(factor.account), link_to(factor, factor.get_kind_display()), f"{plain(factor.percent)}%", reason]
        for factor, reason in factor_review.doubtful_factors(accounts, today)
    ]
    return Grid("Doubtful factors", ["Account", "Factor", Figure("Reported"), "Why"], rows, when_empty="None.")


def _quarterly_reports_grid(accounts: list[Account], today: date) -> Grid:
    rows = []
    for report in factor_review.quarterly_reports(accounts, today):
        received = report.received or "Not received"
        rows.append([link_to(report.account), report.account.customer, report.subject, report.deadline, received])
    return Grid(
        "This quarter's reports",
        ["Account", "Customer", "Report", "Deadline", "Received"],
        rows,
        note="Without a new report, the last factor stays in force.",
    )


class FindingForm(StepForm):
    percent = AmountField(max_value=100, label="Audited PVU")


@admin.register(PvuAudit)
class PvuAuditPage(ReadOnlyPage):
    """The audits of customers' PVUs. The model belongs to `billing.accounts`, because the bill run reads it."""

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
    def open(self, request: StaffRequest, account: Account) -> HttpResponseBase:
        audit = audits.open_audit(account, today=clock.today(), by=request.user)
        return redirect(url_of(audit))

    @step(
        "Close the audit",
        explain="The audited PVU applies from the next bill, and new reports are refused for a time. If it is the "
        "customer's own figure, the bills made during the audit are trued up to it.",
        form=FindingForm,
        permission=DECIDE,
        when=lambda audit: not audit.closed,
    )
    def close(self, request: StaffRequest, audit: PvuAudit, percent: Decimal) -> str:
        audits.close_audit(audit, percent=percent, today=clock.today(), by=request.user)
        return "The audit is closed."

    @step(
        "Correct the finding",
        explain="For an audited PVU that was entered wrongly. The bills that used it are trued up.",
        form=FindingForm,
        permission=DECIDE,
        when=lambda audit: audit.closed,
    )
    def correct(self, request: StaffRequest, audit: PvuAudit, percent: Decimal) -> str:
        audits.correct_finding(audit, percent=percent, by=request.user)
        return f"The audited PVU is {plain(percent)}%."

    def blocks(self, request: HttpRequest, audit: PvuAudit) -> Iterator[Block]:
        finding = f"{plain(audit.percent)}% on {audit.closed}" if audit.percent is not None else ""
        facts = {"Contested": link_to(audit.factor), "Found": finding, "No new report before": audit.locked_until}
        yield Facts("", facts)
