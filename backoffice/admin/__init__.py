"""Pages that draw on several apps."""

from collections.abc import Iterator
from datetime import date
from importlib import import_module
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.http import HttpRequest, HttpResponseBase
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm

from api import tokens
from api.models import ApiToken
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
from common import clock
from common.admin.forms import AmountField, DayField, StepForm
from common.admin.pages import download, step
from common.admin.record_pages import RecordPage
from common.blocks import Block
from common.calendars import add_months

# Django looks only in `common.admin` itself, which must load no page.
import_module("common.admin.job_pages")
import_module("common.admin.mail_pages")

admin.site.unregister([User, Group])


class PasswordResetForm(AdminPasswordChangeForm):
    def save(self, commit: bool = True) -> User:
        """End the user's tokens too, even if the password is only turned off or is the administrator's own."""
        user = super().save(commit)
        tokens.end_tokens_of(user, tokens.PASSWORD_RESET)
        return user


@admin.register(User)
class UserPage(auth_admin.UserAdmin, ModelAdmin):
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = PasswordResetForm

    def get_deleted_objects(self, users: Any, request: HttpRequest) -> Any:
        """A user's tokens go with the user, although a token cannot be deleted by itself."""
        listing, counts, permissions_lacking, protected = super().get_deleted_objects(users, request)
        return listing, counts, permissions_lacking - {str(ApiToken._meta.verbose_name)}, protected


@admin.register(Group)
class GroupPage(auth_admin.GroupAdmin, ModelAdmin):
    pass


class StatementForm(StepForm):
    first_day = DayField(initial=lambda: add_months(clock.today(), -12))
    last_day = DayField()


class RefundForm(StepForm):
    reference = forms.CharField(max_length=60, help_text="The check or transfer number.")
    amount = AmountField()
    method = forms.ChoiceField(choices=Payment.Method.choices)
    note = forms.CharField(widget=forms.Textarea, label="Reason")

    def prepare(self) -> None:
        self.initial["amount"] = standing_of(self.row).allocation(clock.today()).unapplied


class ClosingForm(StepForm):
    last_day = DayField(label="Last day of service")


@admin.register(Account)
class AccountPage(RecordPage):
    resource_classes = [AccountFile]
    list_display = ["ban", "customer", "tariff", "cic", "bill_day", "opened", "closed", "auto_issue"]
    list_filter = ["tariff", "auto_issue"]
    list_select_related = ["customer", "tariff"]
    search_fields = ["ban", "customer__name", "cic", "acna"]
    autocomplete_fields = ["customer"]
    actions_detail = ["statement", "refund", "close", "rate_again"]

    def has_delete_permission(self, request: HttpRequest, obj: Account | None = None) -> bool:
        """A billed account can only be closed."""
        return super().has_delete_permission(request, obj) and not (obj and obj.invoices.issued().exists())

    def blocks(self, request: HttpRequest, account: Account) -> Iterator[Block]:
        return account_summary.blocks(account, clock.today())

    @step("Statement", form=StatementForm, permission="ledger.view_entry")
    def statement(self, request: HttpRequest, account: Account, first_day: date, last_day: date) -> HttpResponseBase:
        return download(f"statement-{last_day}.pdf", statement_pdf(account, first_day=first_day, last_day=last_day))

    @step(
        "Refund",
        explain="Records that a credit balance was paid back today. The next bill shows it.",
        form=RefundForm,
        permission="ledger.refund",
    )
    def refund(self, request: Any, account: Account, **answers: Any) -> str:
        return f"{payments.refund(account, today=clock.today(), by=request.user, **answers)} is recorded."

    @step(
        "Close",
        explain="Calls and services stop after this day. The next bill is the final one, and credits any deposit "
        "with its interest. The home page then lists the account if a refund is due.",
        form=ClosingForm,
        permission="accounts.change_account",
        when=lambda account: not account.closed,
    )
    def close(self, request: Any, account: Account, last_day: date) -> str:
        close_account(account, last_day=last_day, by=request.user)
        return f"{account} closes at the end of {last_day}."

    @step(
        "Rate again",
        explain="Rates billed periods again under the account's present interstate tariff and the tariff's terms. "
        "The next bill shows the difference.",
        form=SinceForm,
        permission="accounts.rerate",
    )
    def rate_again(self, request: Any, account: Account, since: date, reason: str) -> str:
        count = rate_again(account, since=since, reason=reason, by=request.user)
        return f"Billed periods to be trued up on the next bill: {count}."
