"""The questions that an access order's buttons ask."""

from decimal import Decimal
from typing import Any

from django import forms

from billing.accounts.admin import AccountForm
from billing.accounts.models import Office
from billing.accounts.prices import monthly_elements
from billing.rating.circuits import element_in_words
from common.admin.forms import AmountField, DayField, DayForm, ReasonForm, StepForm
from common.money import ZERO, plain

ELEMENT_ROWS = 8


class ElementsForm(StepForm):
    """Asks for a circuit's elements, if any tariff prices some. The step's method gets `elements`."""

    def add_element_rows(self, ordered: dict[str, str]) -> None:
        choices = [(name, element_in_words(name)) for name in ("", *monthly_elements())]
        if len(choices) == 1:
            return
        rows = [*ordered.items(), *[("", "")] * ELEMENT_ROWS][: max(ELEMENT_ROWS, len(ordered) + 1)]
        for number, (name, quantity) in enumerate(rows, 1):
            self.fields[f"element__{number}"] = forms.ChoiceField(
                choices=choices, required=False, label="Element", initial=name
            )
            self.fields[f"quantity__{number}"] = forms.DecimalField(
                required=False, min_value=1, max_value=99_999, decimal_places=4, label="Quantity", initial=quantity
            )

    def clean(self) -> dict[str, Any]:
        """Gather the rows into one answer. A blank quantity is 1."""
        elements = {}
        for number, row in self.take_grid().items():
            if not row.get("element") or row["element"] in elements:
                raise forms.ValidationError(f"Row {number} needs an element that no other row has.")
            elements[row["element"]] = plain(row.get("quantity") or 1)
        return self.cleaned_data | {"elements": elements}


class OrderForm(ElementsForm, AccountForm):
    reference = forms.CharField(max_length=40, help_text="It becomes the service's code.")
    description = forms.CharField(max_length=200)
    monthly = AmountField(required=False, label="Monthly charge", help_text="Blank for a circuit that has elements.")
    term_months = forms.IntegerField(required=False, min_value=1, max_value=600, label="Term in months")
    ds1s = forms.IntegerField(initial=0, min_value=0, max_value=9999, label="DS1s to install")
    applied = DayField(label="Application date")
    wanted = forms.DateField(required=False, label="Service date", help_text="Blank: after the standard interval.")
    is_special = forms.BooleanField(required=False, label="It is special access")
    is_our_expedite = forms.BooleanField(required=False, label="An early date is for our reasons, so it is free")
    circuit_id = forms.CharField(required=False, max_length=80, label="Circuit ID")
    office = forms.ModelChoiceField(Office.objects.all(), required=False)
    far_office = forms.ModelChoiceField(Office.objects.all(), required=False, help_text="For mileage.")
    billing_percent = AmountField(required=False, max_value=100, help_text="Our share of the miles. Blank: all.")
    interstate_percent = AmountField(required=False, max_value=100, help_text="Of special access. Blank: none.")

    def prepare(self) -> None:
        super().prepare()
        self.add_element_rows({})

    def clean_billing_percent(self) -> Decimal:
        percent = self.cleaned_data["billing_percent"]
        return Decimal(100) if percent is None else percent

    def clean_interstate_percent(self) -> Decimal:
        return self.cleaned_data["interstate_percent"] or ZERO


class DateChangeForm(StepForm):
    to = forms.DateField(label="New service date")
    is_our_delay = forms.BooleanField(required=False, label="The change is ours, so it is free")


class DesignForm(ElementsForm):
    change = forms.CharField(widget=forms.Textarea)

    def prepare(self) -> None:
        if self.row.elements:
            self.add_element_rows(self.row.elements)


class CompletionForm(DayForm):
    is_customers_delay = forms.BooleanField(required=False, label="It is late because the customer was not ready")


class EstimateForm(ReasonForm):
    amount = AmountField(min_value=Decimal("0.01"), label="Estimate")
    field_order = ["amount"]


class CostForm(StepForm):
    cost = AmountField(label="Whole cost so far")


class CancelForm(ReasonForm):
    received = DayField(required=False, label="Notice received")
    is_spoken = forms.BooleanField(required=False, label="The notice was spoken")
    costs = AmountField(initial=0, label="Costs run up", help_text="Where the tariff has no fixed charge.")
    installation = AmountField(
        required=False, label="Installation that it would have cost", help_text="It raises the limit on costs."
    )
    others = AmountField(
        required=False, label="Others' charges, or termination charges", help_text="They raise the limit too."
    )
    is_our_fault = forms.BooleanField(required=False, label="We missed the date, so it is free")

    def clean_installation(self) -> Decimal:
        return self.cleaned_data["installation"] or ZERO

    def clean_others(self) -> Decimal:
        return self.cleaned_data["others"] or ZERO
