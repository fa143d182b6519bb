"""The questions of a tariff's page: a file to load, and a sample call or circuit to price."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from django import forms

from common.admin.forms import DayField, StepForm
from common.blocks import Block, Figure, Grid, Note, Row, total_row
from common.db.fields import choices
from common.money import dollars, grouped, price_text, round_half_up, total
from tariffs.models import Tariff
from tariffs.quotes import Quote, quote_call, quote_circuit
from tariffs.rates import MIRROR, WORD_CONDITIONS, Circumstances, Price
from tariffs.vocabulary import MONTHLY_UNITS, Direction, Party, Routing, Switching, Traffic

_LONGEST_ROUTE = 10_000  # In miles.
_QUANTITY_OF = "quantity_of_"  # Before an element's number, in the name of its field.


class LoadForm(StepForm):
    """Asks for a tariff file. After a preview it carries the file's text instead, so that is what gets loaded."""

    file = forms.FileField()
    show_first = forms.BooleanField(required=False, initial=True, label="Show what it says before loading it")

    def prepare(self) -> None:
        if "text" in self.data:
            self.fields = {
                "name": forms.CharField(widget=forms.HiddenInput),
                "text": forms.CharField(widget=forms.HiddenInput, strip=False),
            }


class _SampleForm(StepForm):
    """What a call and a circuit both need. Once it is answered, the price stands above the questions."""

    on = DayField(label="Day")
    territory = forms.ChoiceField(required=False)
    miles = forms.IntegerField(initial=0, min_value=0, max_value=_LONGEST_ROUTE)
    billing_percent = forms.DecimalField(initial=100, min_value=0, max_value=100, decimal_places=4)

    def prepare(self) -> None:
        self.prices = _prices_of(self.row)
        territories = sorted({price.conditions.territory for price in self.prices} - {""})
        if territories:
            self.offer("territory", {territory: territory for territory in territories})
            self.initial.setdefault("territory", territories[0])
        else:
            del self.fields["territory"]

    def quote(self) -> Quote:
        raise NotImplementedError

    def preview(self) -> Iterator[Block]:
        if not self.is_valid():
            return
        quote = self.quote()
        if quote.is_held:
            yield Note("A rate is missing, so this would hold its bill.", "error")
        for element, reason in quote.gaps.items():
            yield Note(f"The element {element} {reason}.", "warning")
        yield _quote_grid(quote)


class CallForm(_SampleForm):
    minutes = forms.DecimalField(initial=1, min_value=0, max_digits=12, decimal_places=2)
    direction = forms.ChoiceField(choices=choices(Direction))
    traffic = forms.ChoiceField(choices=choices(Traffic))
    routing = forms.ChoiceField(choices=choices(Routing))
    service = forms.ChoiceField(choices=choices(Switching))
    party = forms.ChoiceField(choices=choices(Party))
    terminations = forms.IntegerField(initial=1, min_value=0, max_value=99)
    interstate_tariff = forms.ModelChoiceField(Tariff.objects.filter(state=""), empty_label=None)
    field_order = ["minutes", "direction", "traffic", "routing", "service", "party"]

    def prepare(self) -> None:
        super().prepare()
        if not any(price.rate == MIRROR for price in self.prices):
            del self.fields["interstate_tariff"]

    def clean(self) -> None:
        kind = (self.cleaned_data.get("direction"), self.cleaned_data.get("traffic"))
        if kind == (Direction.TERMINATING, Traffic.TOLL_FREE):
            self.add_error("traffic", "Only an originating call counts as toll-free.")
        if kind == (Direction.ORIGINATING, Traffic.LOCAL):
            self.add_error("traffic", "Only terminating local calls are billed.")

    def quote(self) -> Quote:
        answers = self.cleaned_data
        facts = Circumstances(**{name: answers.get(name, "") for name in WORD_CONDITIONS}, miles=answers["miles"])
        lender = answers.get("interstate_tariff")
        return quote_call(
            self.prices,
            facts,
            answers["on"],
            minutes=answers["minutes"],
            billing_percent=answers["billing_percent"],
            terminations=answers["terminations"],
            interstate=_prices_of(lender) if lender else (),
        )


class CircuitForm(_SampleForm):
    term_months = forms.IntegerField(initial=0, min_value=0, max_value=1200, label="Term, in months")

    def prepare(self) -> None:
        super().prepare()
        self.elements = list(dict.fromkeys(price.element for price in self.prices if price.unit in MONTHLY_UNITS))
        for number, element in enumerate(self.elements):
            self.fields[f"{_QUANTITY_OF}{number}"] = forms.DecimalField(
                label=f"Quantity of {element}", required=False, min_value=0, max_digits=10, decimal_places=2
            )

    def quote(self) -> Quote:
        answers: dict[str, Any] = self.cleaned_data
        quantities = {element: answers[f"{_QUANTITY_OF}{number}"] for number, element in enumerate(self.elements)}
        return quote_circuit(
            self.prices,
            {element: quantity for element, quantity in quantities.items() if quantity},
            answers["on"],
            territory=answers.get("territory", ""),
            miles=answers["miles"],
            billing_percent=answers["billing_percent"],
            term_months=answers["term_months"],
        )


def _prices_of(tariff: Tariff) -> list[Price]:
    return [rate.as_price(tariff.code) for rate in tariff.rates.all()]


def _quote_grid(quote: Quote) -> Grid:
    rows: list[Row | list[object]] = []
    for line in quote.lines:
        price = line.price
        factors = [grouped(line.quantity), price.rate]
        if line.times != 1:
            factors.insert(1, grouped(round_half_up(line.times, places=6)))
        cited = f"{price.tariff} {price.section}".strip()
        rows.append(
            [price.element, price.unit.label, " x ".join(factors), _exact(line.exact), dollars(line.amount), cited]
        )
    if rows:
        exact = sum(line.exact for line in quote.lines)
        rows.append(total_row("Total", "", "", _exact(exact), dollars(total(line.amount for line in quote.lines)), ""))
    columns = ["Element", "Per", "Working", Figure("Exactly"), Figure("As billed"), "Section"]
    note = "All of it is priced under this tariff. A bill first divides it between the jurisdictions."
    return Grid("Price", columns, rows, note=note, when_empty="Nothing is priced.")


def _exact(amount: Fraction | int) -> str:
    return f"${price_text(round_half_up(amount, places=10))}"
