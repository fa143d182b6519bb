"""Pricing a one-time charge from the account's two tariffs."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from billing.accounts.cycles import Cycle
from billing.ledger.models import Charge
from billing.ledger.one_time_rates import OneTimeRates
from billing.rating.flat_charge_shares import priced_apart
from billing.rating.lines import Kind, Line
from billing.runs.circuits import Circuits
from billing.runs.facility_pius import FacilityPius, special_access_piu
from common.money import round_half_up, total


def quoted_amount(charge: Charge) -> Decimal:
    """Return what a bill would make of the charge, which need not be stored, by the rates and PIUs now on file."""
    circuits = Circuits.of(charge.account)
    lines = OneTimePricing(circuits.pius, circuits.cycles).lines(charge, key="", description="")
    return total(line.amount for line in lines)


class OneTimePricing:
    """An account's one-time rates, and the PIUs and interstate tariffs of its bills."""

    def __init__(self, pius: FacilityPius, cycles: Sequence[Cycle]) -> None:
        self.pius = pius
        self.cycles = cycles
        self.rates = OneTimeRates(pius.account)

    def lines(self, charge: Charge, *, key: str, description: str) -> list[Line]:
        """Return what is due for the charge, or no line if it has no rate.

        Where the interstate tariff has a rate for its element, the interstate share takes that. Otherwise, and for a
        typed rate, there is one line at one price, which the bill divides. One for special access is never divided.
        """
        cycle = next((cycle for cycle in self.cycles if cycle.end >= charge.date), self.cycles[-1])
        interstate_tariff = self.pius.facts.interstate_tariff_of(cycle.start)
        price = self.rates.price_of(charge.element, charge.date, charge.rate, interstate_tariff=interstate_tariff)
        if price is None:
            return []
        line = Line(
            kind=Kind.ONE_TIME,
            key=key,
            element=price.element,
            unit=price.unit,
            description=description,
            quantity=charge.quantity,
            rate=price.rate,
            amount=round_half_up(Fraction(charge.quantity) * Fraction(price.dollars)),
            tariff=price.tariff if price.section else "",
            section=price.section or ("Contract" if price.is_contract else "Individually priced"),
            period_start=cycle.start,
            first_day=charge.date,
            last_day=charge.date,
        )
        interstate = self.rates.in_tariff(interstate_tariff, charge.date).get(charge.element)
        if charge.rate is not None:
            interstate = None
        if charge.interstate_percent is not None:
            rule = self.pius.account.tariff.terms_on(cycle.bill_date).special_access
            piu = special_access_piu(charge.interstate_percent, rule)
        elif interstate:
            piu = self.pius.on_bill(cycle)
        else:
            return [line]
        return list(priced_apart(line, interstate=interstate, piu=piu.percent, origin=piu.origin))
