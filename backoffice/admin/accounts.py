"""The account's page, with its buttons. It is here because it shows bills, payments, claims and deposits too."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase

from backoffice.pages import account as account_summary
from billing.accounts.admin import SinceForm
from billing.accounts.billed_periods import rate_again
from billing.accounts.closure import close_account
from billing.accounts.models import Account
from billing.accounts.records import AccountFile
from billing.ledger import payments
from billing.ledger.models import Payment
from billing.ledger.receivables import standing_of
from billing.ledger.statements import statement_pdf
from billing.runs import service_records
from billing.runs.admin.dated_pages import DatedPage, removal_step, timeline_grid
from common import clock
from common.admin.forms import AmountField, DayField, DayForm, StepForm
from common.admin.links import link_to
from common.admin.pages import download, render_page, step
from common.blocks import Block, Facts
from common.calendars import add_months
from common.files.tables import csv_bytes
from common.permissions import StaffRequest


class StatementForm(StepForm):
    """Asks which days a statement covers, and offers the last year."""

    first_day = DayField(initial=lambda: add_months(clock.today(), -12))
    last_day = DayField()


class ServiceRecordForm(DayForm):
    """Asks for the day and the form of a customer service record, and shows today's."""

    shown_as = forms.ChoiceField(choices=[("pdf", "A PDF"), ("csv", "A CSV file"), ("page", "A page")], label="As")

    def preview(self) -> list[Block]:
        return service_records.record_blocks(self.row, clock.today())


class RefundForm(StepForm):
    """Asks how a credit balance was paid back."""

    reference = forms.CharField(max_length=60, help_text="The check or transfer number.")
    amount = AmountField()
    method = forms.ChoiceField(choices=Payment.Method.choices)
    note = forms.CharField(widget=forms.Textarea, label="Reason")

    def prepare(self) -> None:
        """Offer to refund all of the account's money that is not applied to a bill."""
        allocation = standing_of(self.row).allocation(clock.today())
        self.initial["amount"] = allocation.refundable


class ClosingForm(StepForm):
    """Asks when an account closes."""

    last_day = DayField(label="Last day of service")


@admin.register(Account)
class AccountPage(DatedPage):
    """Lists and edits accounts. `backoffice.pages.account` draws the summary above the form."""

    resource_classes = [AccountFile]
    list_display = ["ban", "customer", "tariff", "cic", "bill_day", "opened", "closed", "auto_issue"]
    list_filter = ["tariff", "auto_issue"]
    list_select_related = ["customer", "tariff"]
    search_fields = ["ban", "customer__name", "cic", "acna"]
    autocomplete_fields = ["customer"]
    actions_detail = ["statement", "service_record", "refund", "close", "rate_again", "remove_a_change"]
    remove_a_change = removal_step("accounts.change_account")

    def has_delete_permission(self, request: HttpRequest, obj: Account | None = None) -> bool:
        """Return whether the user may delete the account. One that has been billed can only be closed."""
        if not super().has_delete_permission(request, obj):
            return False
        return obj is None or not obj.invoices.issued().exists()

    def get_exclude(self, request: HttpRequest, obj: Account | None = None) -> list[str]:
        """Leave out `pvu_applies` until the account is known to be under a tariff that lets it be turned off."""
        if obj and (obj.tariff.terms_on(date.max).usage.voip_reciprocity or not obj.pvu_applies):
            return []
        return ["pvu_applies"]

    def blocks(self, request: HttpRequest, account: Account) -> Iterator[Block]:
        yield from account_summary.blocks(account, clock.today())
        if account.effective:
            yield timeline_grid(account, "Timeline of its bill day")

    @step("Statement", form=StatementForm, permission="ledger.view_entry")
    def statement(self, request: HttpRequest, account: Account, first_day: date, last_day: date) -> HttpResponseBase:
        pdf = statement_pdf(account, first_day=first_day, last_day=last_day)
        return download(f"statement-{last_day}.pdf", pdf)

    @step(
        "Service record",
        explain="Lists the account's circuits and other services on a day, with what each costs a month.",
        form=ServiceRecordForm,
        permission="accounts.view_service",
    )
    def service_record(self, request: HttpRequest, account: Account, day: date, shown_as: str) -> HttpResponseBase:
        if shown_as == "pdf":
            return download(f"service-record-{day}.pdf", service_records.record_pdf(account, day))
        if shown_as == "csv":
            items = service_records.items_of(account, day)
            return download(f"service-record-{day}.csv", csv_bytes(service_records.Item._fields, items))
        blocks = [Facts("", {"Account": link_to(account, f"{account}, {account.customer}")})]
        body = service_records.record_blocks(account, day)
        return render_page(request, service_records.TITLE, [*blocks, *body], opts=self.opts)

    @step(
        "Refund",
        explain="Records that a credit balance was paid back today. The next bill shows it.",
        form=RefundForm,
        permission="ledger.refund",
    )
    def refund(self, request: StaffRequest, account: Account, **answers: Any) -> str:
        refund = payments.refund(account, today=clock.today(), by=request.user, **answers)
        return f"{refund} is recorded."

    @step(
        "Close",
        explain="Calls and services stop after this day. The next bill is the final one, and credits any deposit "
        "with its interest. The home page then lists the account if a refund is due.",
        form=ClosingForm,
        permission="accounts.change_account",
        when=lambda account: not account.closed,
    )
    def close(self, request: StaffRequest, account: Account, last_day: date) -> str:
        close_account(account, last_day=last_day, by=request.user)
        return f"{account} closes at the end of {last_day}."

    @step(
        "Rate again",
        explain="Rates billed periods again under the account's present interstate tariff and the tariff's terms. "
        "The next bill shows the difference.",
        form=SinceForm,
        permission="accounts.rerate",
    )
    def rate_again(self, request: StaffRequest, account: Account, since: date, reason: str) -> str:
        """Have billed periods trued up: the next bill carries what is now due for them, less what was billed."""
        count = rate_again(account, since=since, reason=reason, by=request.user)
        return f"Billed periods to be trued up on the next bill: {count}."
