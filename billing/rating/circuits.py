"""What one element of a circuit costs, in each jurisdiction.

A circuit is a service whose elements the tariffs price. An `Element` holds all that decides the price, and a `Rent`
adds the time. A bill stores the `Rent` behind each line, so that the line can be worked out again from that alone.
"""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from billing.rating.lines import QUANTITY_PLACES
from billing.rating.usage_lines import MissingRates
from common.money import round_half_up, share, total
from tariffs.rates import Price, circuit_price
from tariffs.vocabulary import SIDES, Jurisdiction, Unit

_REMEMBERED = 4096  # Every bill prices all of a circuit's periods, and most are alike.
_SPEED = re.compile(r"\b(ds|oc|sts|t)[0-9]+\b", re.IGNORECASE)  # The trade writes these in capitals.


@dataclass(frozen=True, kw_only=True)
class Site:
    """Where a circuit runs."""

    office: str = ""
    far_office: str = ""
    territory: str = ""
    miles: int | None = None  # None if it has no far office.


@dataclass(frozen=True, kw_only=True)
class Element:
    """One element of a circuit, as it stands on some day."""

    name: str
    quantity: Decimal
    site: Site
    billing_percent: Decimal
    term_months: int
    piu: Decimal  # The percent of it that is interstate. For special access that is 0 or 100.
    is_special: bool
    tariff: str
    interstate_tariff: str
    prices: tuple[Price, ...]  # Its monthly rates in both tariffs that have taken effect.

    def percent(self, side: Jurisdiction) -> Decimal:
        """Return the percent of it that falls in a jurisdiction."""
        return self.piu if side == Jurisdiction.INTERSTATE else 100 - self.piu

    def price(self, side: Jurisdiction) -> Price:
        """Return the rate of a jurisdiction's share, or raise MissingRates. A mirror gives the interstate rate."""
        if side == Jurisdiction.INTERSTATE:
            return self._price_in(self.interstate_tariff)
        own = self._price_in(self.tariff)
        if not own.is_mirror:
            return own
        return self._price_in(self.interstate_tariff).borrowed_by(own)

    def _price_in(self, tariff: str) -> Price:
        price = circuit_price(
            (price for price in self.prices if price.tariff == tariff),
            element=self.name,
            day=date.max,
            territory=self.site.territory,
            miles=self.site.miles or 0,
            term_months=self.term_months,
        )
        if price is None:
            raise MissingRates(f"No monthly rate in {tariff} for {self.name}{self._circumstances(tariff)}")
        if price.unit == Unit.MONTH_MILE and self.site.miles is None:
            raise MissingRates(f"No far office gives the miles by which {tariff} prices {self.name}")
        return price

    def _circumstances(self, tariff: str) -> str:
        """Return what kept the tariff's rates for the element from matching, if it has any."""
        if not any(price.tariff == tariff for price in self.prices):
            return ""
        territory = f"territory {self.site.territory}" if self.site.territory else "no territory"
        miles = "no far office" if self.site.miles is None else f"{self.site.miles} miles"
        term = f"a term of {self.term_months} months" if self.term_months else "no term"
        return f" with {territory}, {miles} and {term}"


@lru_cache(_REMEMBERED)
def monthly(element: Element | None, side: Jurisdiction) -> Fraction:
    """Return exactly what a month of the element costs in a jurisdiction. A share of nothing needs no rate."""
    if element is None or not element.percent(side):
        return Fraction(0)
    price = element.price(side)
    units = Fraction(element.quantity) * share(element.percent(side))
    if price.unit == Unit.MONTH_MILE:
        units *= (element.site.miles or 0) * share(element.billing_percent)
    return units * Fraction(price.dollars)


def whole_month(element: Element) -> Decimal:
    """Return what a bill charges for a whole month of the element, with each share rounded as its line is."""
    return total(round_half_up(monthly(element, side)) for side in SIDES)


@dataclass(frozen=True, kw_only=True)
class Rent:
    """What is due for an element over some months, or for a change in it, or for the rest of its minimum."""

    element: Element | None  # None if the change is that it ended.
    months: Fraction
    before: Element | None = None  # For a change inside a period: what was charged for the same days.
    months_paid: tuple[Fraction, ...] = ()  # For a minimum: the stretches of time that count toward it.

    def a_month(self, side: Jurisdiction) -> Fraction:
        return monthly(self.element, side) - monthly(self.before, side)

    def quantity(self, side: Jurisdiction) -> Decimal:
        """Return the element's units, times a jurisdiction's share, times the months that are charged."""
        element = self.element or self.before
        assert element
        months = self.months - sum(self.months_paid)
        return round_half_up(Fraction(element.quantity) * share(element.percent(side)) * months, QUANTITY_PLACES)

    def amount(self, side: Jurisdiction) -> Decimal:
        a_month = self.a_month(side)
        paid = total(round_half_up(months * a_month) for months in self.months_paid)
        return round_half_up(self.months * a_month) - paid


_RENT_JSON = TypeAdapter(Rent)


@lru_cache(_REMEMBERED)
def rent_as_json(rent: Rent) -> dict[str, Any]:
    return _RENT_JSON.dump_python(rent, mode="json", exclude_defaults=True)


def rent_in(working: dict[str, Any]) -> Rent | None:
    """Return the rent behind a line. One that is for no circuit has none, and nor has one that takes all back."""
    return _RENT_JSON.validate_python(working["rent"]) if "rent" in working else None


def element_in_words(name: str) -> str:
    """Return an element's name for a reader, such as "Entrance DS1"."""
    words = name.replace("_", " ").capitalize()
    return _SPEED.sub(lambda speed: speed[0].upper(), words)
