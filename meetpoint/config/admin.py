"""Pages that draw on several apps."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.http import HttpRequest
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm

from meetpoint.billing.accounts.admin import SinceForm
from meetpoint.billing.accounts.freezing import rate_again
from meetpoint.billing.accounts.models import Account
from meetpoint.billing.accounts.records import AccountFile
from meetpoint.common import clock
from meetpoint.common.blocks import Block
from meetpoint.common.pages import step
from meetpoint.common.record_pages import RecordPage
from meetpoint.config import account_summary

admin.site.unregister([User, Group])


@admin.register(User)
class UserPage(auth_admin.UserAdmin, ModelAdmin):
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm


@admin.register(Group)
class GroupPage(auth_admin.GroupAdmin, ModelAdmin):
    pass


@admin.register(Account)
class AccountPage(RecordPage):
    resource_classes = [AccountFile]
    list_display = ["ban", "customer", "tariff", "cic", "bill_day", "opened", "closed", "auto_issue"]
    list_filter = ["tariff", "auto_issue"]
    list_select_related = ["customer", "tariff"]
    search_fields = ["ban", "customer__name", "cic", "acna"]
    autocomplete_fields = ["customer"]
    actions_detail = ["rate_again"]

    def blocks(self, request: HttpRequest, account: Account) -> Iterator[Block]:
        return account_summary.blocks(account, clock.today())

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
