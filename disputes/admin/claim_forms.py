"""The questions that a claim's buttons ask. In each form, `row` is the claim, if there is one yet."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib.auth.models import User

from billing.accounts.models.network import check_time_zone
from billing.ledger.models import Invoice
from billing.rating.circuit_lines import service_of
from billing.rating.circuits import rent_in
from billing.runs.layout.detail import line_name
from common.admin.forms import AmountField, DayField, FileForm, StepForm
from common.blocks import Block
from common.money import ZERO, dollars
from disputes.admin import claim_blocks
from disputes.models import Claim
from disputes.what_if import PIU_SCOPES, Supposition, disputed_circuit_lines, disputed_ratings
from tariffs.rates import MIRROR, check_figure
from tariffs.vocabulary import SIDES


class DetailsForm(StepForm):
    """The details that are asked for when a claim is entered, and can be amended later."""

    amount = AmountField(label="Amount disputed")
    withheld = AmountField(label="Amount withheld", initial=0)
    category = forms.ChoiceField(choices=Claim.Category.choices, label="Kind of claim")
    reason = forms.CharField(widget=forms.Textarea, max_length=5000, label="The customer's reason")
    is_formal = forms.BooleanField(required=False, initial=True, label="In writing, with the account and bill date")


class IntakeForm(DetailsForm):
    """A new claim. Its fields are named for those of `Claim`, apart from the attachment."""

    reference = forms.CharField(max_length=60, label="The customer's reference")
    invoice = forms.ModelChoiceField(
        Invoice.objects.posted(),
        to_field_name="number",
        widget=forms.TextInput,
        error_messages={"invalid_choice": "There is no issued invoice with this number."},
    )
    received = DayField()
    file = forms.FileField(required=False, label="Attachment")
    field_order = ["reference", "invoice", "received"]


class AmendForm(DetailsForm):
    """The details again, and an amount for each line disputed."""

    def prepare(self) -> None:
        """Start from the claim as it stands, and add a field for each line of its bill that charges something."""
        claim = self.row
        self.initial.update({name: getattr(claim, name) for name in self.fields})
        disputed = {item.line_id: item.amount or item.line.amount for item in claim.items.select_related("line")}
        self.lines = {f"line_{line.number}": line for line in claim.invoice.lines.filter(amount__gt=0)}
        for name, line in self.lines.items():
            label = f"Line {line.number}, {dollars(line.amount)}: {line_name(line)}"
            self.fields[name] = AmountField(required=False, label=label, initial=disputed.get(line.pk))

    def clean(self) -> dict[str, Any]:
        """Replace the lines' answers with one answer, `items`, that has the lines which were given an amount."""
        items = {}
        for name, line in self.lines.items():
            amount = self.cleaned_data.pop(name, None)
            if amount:
                items[line] = amount
        return self.cleaned_data | {"items": items}


class NoteForm(StepForm):
    assignee = forms.ModelChoiceField(User.objects.filter(is_active=True, is_staff=True), required=False)
    text = forms.CharField(widget=forms.Textarea, required=False, label="Note")
    file = forms.FileField(required=False, label="Attachment")

    def prepare(self) -> None:
        self.initial["assignee"] = self.row.assignee


class QuestionForm(StepForm):
    question = forms.CharField(widget=forms.Textarea, required=False, label="What else we need")


class SuppositionForm(StepForm):
    """The figures that the customer says the bill should have used. `Supposition` explains each field."""

    piu = forms.IntegerField(required=False, min_value=0, max_value=100, label="Claimed PIU")
    piu_scope = forms.ChoiceField(
        choices=[(scope, words.capitalize()) for scope, words in PIU_SCOPES.items()], label="PIU applies to"
    )
    ignores_call_detail = forms.BooleanField(required=False, label="Even where the tariff uses call detail")
    pvu = AmountField(required=False, max_value=100, label="Claimed PVU-A")
    replaced_rate = forms.ChoiceField(required=False, label="Rate disputed")
    rate = forms.CharField(required=False, label="Claimed rate")
    trunk_group = forms.ChoiceField(required=False, label="Route disputed")
    circuit = forms.ChoiceField(required=False, label="Circuit disputed")
    miles = forms.IntegerField(required=False, min_value=0, max_value=9999, label="Claimed miles")
    billing_percent = AmountField(required=False, max_value=100, label="Claimed billing percent")
    facility_piu = forms.IntegerField(
        required=False, min_value=0, max_value=100, label="Claimed interstate use of circuits"
    )

    def prepare(self) -> None:
        """Offer the rates on the bill's usage lines, the routes of the periods in dispute, and any circuits."""
        usage_lines = self.row.invoice.lines.exclude(office="")
        rates = set(usage_lines.order_by().values_list("tariff", "element", "rate"))
        circuit_lines = disputed_circuit_lines(self.row)
        for line in circuit_lines:
            rent = rent_in(line.working)
            for element in filter(None, [rent.element, rent.before] if rent else []):
                prices = (element.price(side) for side in SIDES if element.percent(side))
                rates.update((price.tariff, price.element, price.rate) for price in prices)
        self.offer("circuit", {code: code for code in map(service_of, circuit_lines)})
        if not circuit_lines:
            del self.fields["circuit"], self.fields["facility_piu"]
        routes = {}
        for rating in disputed_ratings(self.row):
            routes.update(rating.basis.routes)
        rate_names = [" ".join(rate) for rate in sorted(rates)]
        self.offer("replaced_rate", {name: name for name in rate_names})
        self.offer("trunk_group", {code: f"{code}, {route.miles} miles" for code, route in routes.items()})

    def preview(self) -> Iterable[Block]:
        return [claim_blocks.the_claim(self.row)]

    def clean_rate(self) -> str | None:
        """Return the claimed rate, or None if it is blank. It must be a figure, and not a mirror of another rate."""
        text = self.cleaned_data["rate"]
        if not text:
            return None
        try:
            figure = check_figure(text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if figure == MIRROR:
            raise forms.ValidationError("Give the rate in dollars.")
        return figure

    def clean(self) -> dict[str, Any]:
        """Gather the answers into one, `supposition`."""
        answers = self.cleaned_data
        if self.errors:
            return answers
        replaced_rate = tuple(answers["replaced_rate"].split()) or None
        figures = answers | {"replaced_rate": replaced_rate}
        return {"supposition": Supposition(**figures)}


class CompareForm(FileForm):
    """The customer's file of calls, and how closely its calls must agree with ours."""

    time_zone = forms.CharField(
        validators=[check_time_zone], help_text="Of the times in their file that have no offset."
    )
    start_seconds = forms.IntegerField(
        initial=60, min_value=0, max_value=7200, label="Starts may differ by, in seconds"
    )
    length_seconds = forms.IntegerField(
        initial=2, min_value=0, max_value=600, label="Lengths may differ by, in seconds"
    )

    def prepare(self) -> None:
        """Suggest the time zone of the first route in dispute, or UTC if there is none."""
        zones: list[str] = []
        for rating in disputed_ratings(self.row):
            zones.extend(route.time_zone for route in rating.basis.routes.values())
        self.initial["time_zone"] = zones[0] if zones else "UTC"


class RecommendForm(StepForm):
    amount = AmountField(label="Amount to grant")
    reasons = forms.CharField(widget=forms.Textarea)

    def prepare(self) -> None:
        """Suggest what the latest analysis found the claim to be worth, kept between zero and the amount disputed."""
        claim = self.row
        if latest := claim.analyses.first():
            self.initial["amount"] = max(min(latest.worth, claim.amount), ZERO)

    def preview(self) -> Iterable[Block]:
        return claim_blocks.for_deciding(self.row)


class DecideForm(StepForm):
    granted = AmountField(label="Amount granted", help_text="0 denies the claim.")
    reasons = forms.CharField(widget=forms.Textarea, help_text="Printed in the letter.")
    is_compromise = forms.BooleanField(required=False, label="Agreed as a compromise")

    def prepare(self) -> None:
        """Start from the recommendation."""
        self.initial.update(granted=self.row.recommended, reasons=self.row.recommendation)

    def preview(self) -> Iterable[Block]:
        return claim_blocks.for_deciding(self.row)
