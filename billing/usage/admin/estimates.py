"""The pages for estimates of usage that a switch failed to record."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from billing.accounts.models import Account, TrunkGroup
from billing.usage import estimates
from billing.usage.models import Estimate
from common import clock
from common.admin.forms import AmountField, StepForm
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, step
from common.blocks import Block, Facts
from common.errors import Refusal
from common.permissions import StaffRequest


class GapForm(StepForm):
    """Asks which days were lost. If the minutes are left blank, it comes back with a proposal filled in."""

    account = forms.ModelChoiceField(Account.objects.all())
    trunk_group = forms.ModelChoiceField(TrunkGroup.objects.all())
    first_day = forms.DateField(label="First day lost")
    last_day = forms.DateField(label="Last day lost")
    minutes = AmountField(required=False, label="Minutes a day", help_text="Leave it blank to have it proposed.")
    reason = forms.CharField(widget=forms.Textarea, label="What happened")

    def clean(self) -> dict[str, Any]:
        """Replace the account, trunk group and days among the answers with an unsaved `estimate` for them."""
        answers = self.cleaned_data
        if self.errors:
            return answers
        try:
            estimate = estimates.propose(
                account=answers.pop("account"),
                trunk_group=answers.pop("trunk_group"),
                first_day=answers.pop("first_day"),
                last_day=answers.pop("last_day"),
            )
        except Refusal as refusal:
            raise forms.ValidationError({refusal.field or "__all__": str(refusal)}) from None
        if answers["minutes"] is None:
            proposed = estimates.minutes_a_day(estimate)
            submitted = {name: self.data[name] for name in self.data}  # The request's own data cannot be changed.
            self.data = {**submitted, "minutes": proposed}
            raise forms.ValidationError(f"We propose {proposed} minutes a day, {estimate.basis}. Confirm or change it.")
        return answers | {"estimate": estimate}


@admin.register(Estimate)
class EstimatePage(ReadOnlyPage):
    list_display = ["__str__", "account", "reason", "is_cancelled"]
    list_select_related = ["trunk_group", "account"]
    actions_list = ["enter"]
    actions_detail = ["cancel"]

    @step(
        "Estimate lost usage",
        explain="For days that a trunk group failed to record. The bill marks the usage as estimated, and takes it "
        "back for any day whose real calls turn up.",
        form=GapForm,
        permission="usage.add_estimate",
        primary=True,
    )
    def enter(self, request: StaffRequest, estimate: Estimate, **answers: Any) -> str:
        entered = estimates.enter(estimate, today=clock.today(), by=request.user, **answers)
        return f"Estimated: {entered}."

    @step(
        "Cancel",
        explain="If it has been billed, the next bill takes it back.",
        permission="usage.add_estimate",
        when=lambda estimate: not estimate.is_cancelled,
    )
    def cancel(self, request: StaffRequest, estimate: Estimate) -> str:
        estimates.cancel(estimate, by=request.user)
        return "The estimate is cancelled."

    def blocks(self, request: HttpRequest, estimate: Estimate) -> Iterator[Block]:
        facts = {
            "Account": link_to(estimate.account),
            "Minutes a day": f"{estimates.minutes_a_day(estimate)}: {estimate.basis}",
            "What happened": estimate.reason,
            "Entered by": estimate.entered_by,
            "Status": "Cancelled" if estimate.is_cancelled else "",
        }
        yield Facts("", facts)
