"""What a rate applies to, and which of several applies. It needs no Django.

A rate prices one element, which is a named charge such as switching or transport. It has `Conditions`, and it applies
to the calls or circuits whose `Circumstances` match them.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import share
from tariffs.vocabulary import MONTHLY_UNITS, Traffic, Unit

# The word that a state tariff gives in place of a figure, to charge whatever the interstate tariff does.
MIRROR = "interstate"
FIGURE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,10})?")


def check_figure(text: str) -> str:
    """Return a typed rate as it is stored, or raise ValueError if it is neither dollars nor the word for a mirror.

    Rates are kept as filed, trailing zeros and all, so "$.0250" becomes "0.0250".
    """
    figure = text.strip().lower().removeprefix("$")
    if figure.startswith("."):
        figure = f"0{figure}"
    if figure != MIRROR and not FIGURE.fullmatch(figure):
        raise ValueError(f"{text!r} is neither dollars like 0.0167861 nor the word {MIRROR}")
    return figure


@dataclass(frozen=True)
class Circumstances:
    """What is true of the thing being priced. `tariffs.vocabulary` explains the words."""

    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""  # A word of `Switching`.
    territory: str = ""  # The area that the office is in, as the tariff names it.
    party: str = ""
    miles: int = 0
    term_months: int = 0  # The term that a circuit was ordered for.


# The conditions that are met by an equal word. Miles are met by a band instead, and a term by one as long.
WORD_CONDITIONS = tuple(each.name for each in fields(Circumstances) if each.type is str)


@dataclass(frozen=True)
class Conditions:
    """What must be true of a call or a circuit for a rate to apply to it.

    A blank matches anything, except that a blank traffic never matches local calls.
    """

    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""
    territory: str = ""
    party: str = ""
    over_miles: int | None = None  # With the next, a band: over_miles < miles <= up_to_miles.
    up_to_miles: int | None = None
    # The shortest term that earns the rate. Bills store a digest of their usage rates' `repr`, so it stays out of that.
    term_months: int | None = field(default=None, repr=False)

    @property
    def count(self) -> int:
        """How many conditions are stated. Each end of a band is one."""
        words = [name for name in WORD_CONDITIONS if getattr(self, name)]
        limits = [limit for limit in (self.over_miles, self.up_to_miles, self.term_months) if limit is not None]
        return len(words) + len(limits)

    @property
    def fewest_miles(self) -> int:
        """The shortest route that matches. No band holds a route of 0 miles."""
        if self.over_miles is None and self.up_to_miles is None:
            return 0
        return (self.over_miles or 0) + 1

    def match(self, facts: Circumstances) -> bool:
        """Return whether a call in these circumstances meets every condition."""
        is_local_rate = self.traffic == Traffic.LOCAL
        is_local_call = facts.traffic == Traffic.LOCAL
        if is_local_rate != is_local_call:
            return False
        for name in WORD_CONDITIONS:
            required = getattr(self, name)
            if required and required != getattr(facts, name):
                return False
        if facts.term_months < (self.term_months or 0):
            return False
        if facts.miles < self.fewest_miles:
            return False
        return self.up_to_miles is None or facts.miles <= self.up_to_miles

    def overlap(self, other: "Conditions") -> bool:
        """Return whether any one call could match both.

        It tries the call with the best chance: one that has every word that either asks for, on the shortest route
        that is long enough for both.
        """
        words = {name: getattr(self, name) or getattr(other, name) for name in WORD_CONDITIONS}
        miles = max(self.fewest_miles, other.fewest_miles)
        term_months = max(self.term_months or 0, other.term_months or 0)
        likeliest_call = Circumstances(**words, miles=miles, term_months=term_months)
        return self.match(likeliest_call) and other.match(likeliest_call)

    def __str__(self) -> str:
        words = [getattr(self, name).replace("_", " ") for name in WORD_CONDITIONS]
        if self.over_miles is not None:
            words.append(f"over {self.over_miles} miles")
        if self.up_to_miles is not None:
            words.append(f"up to {self.up_to_miles} miles")
        if self.term_months is not None:
            words.append(f"a term of {self.term_months} months or more")
        return ", ".join(word for word in words if word)


@dataclass(frozen=True)
class Price:
    """One rate of a tariff or a contract, as a plain value that rating can use and a bill can store."""

    tariff: str  # The tariff's code.
    element: str
    unit: Unit
    rate: str  # Dollars as filed, or MIRROR.
    effective: date = date.min
    conditions: Conditions = Conditions()
    section: str = ""
    is_contract: bool = False

    @classmethod
    def individual(cls, element: str, rate: str) -> "Price":
        """Return a price that is in no tariff, for a one-time charge that is priced case by case."""
        return cls(tariff="", element=element, unit=Unit.EACH, rate=rate)

    @property
    def is_mirror(self) -> bool:
        """Whether it says to charge the interstate rates, and so has no figure of its own."""
        return self.rate == MIRROR

    @property
    def dollars(self) -> Decimal:
        return Decimal(self.rate)

    def also_citing(self, authority: str) -> "Price":
        return replace(self, section=f"{self.section} {authority}".strip())

    def borrowed_by(self, mirror: "Price") -> "Price":
        """Return this interstate rate, citing also the state's rate that says to charge it."""
        return self.also_citing(f"via {mirror.tariff} {mirror.section}")

    def ties_with(self, other: "Price") -> bool:
        """Return whether both could price one call, with nothing to decide between them.

        With the same conditions, the later rate is a revision of the earlier. Otherwise one must have a longer term
        or more conditions. A monthly rate and a one-time rate may share an element, as a circuit and its installation.
        """
        if self.tariff != other.tariff or self.element != other.element or self.is_contract != other.is_contract:
            return False
        units = {self.unit, other.unit}
        if Unit.EACH in units and not units.isdisjoint(MONTHLY_UNITS):
            return False
        if self.conditions.term_months != other.conditions.term_months:
            return False
        if self.conditions == other.conditions:
            return self.effective == other.effective
        return self.conditions.count == other.conditions.count and self.conditions.overlap(other.conditions)


def winning_prices(prices: Iterable[Price], facts: Circumstances, day: date) -> dict[str, Price]:
    """Return, by element, the price that applies in these circumstances on this day.

    A contract beats the tariff. After that, a longer term beats a shorter, more conditions beat fewer, and then a
    later date beats an earlier one.
    """
    matching = [price for price in prices if price.effective <= day and price.conditions.match(facts)]
    matching.sort(key=_strength)
    return {price.element: price for price in matching}  # The strongest comes last, and replaces the others.


def _strength(price: Price) -> tuple[bool, int, int, date]:
    return price.is_contract, price.conditions.term_months or 0, price.conditions.count, price.effective


def mirrored(*, own_prices: list[Price], interstate_prices: list[Price]) -> list[Price]:
    """Return the rates of a state tariff that has a mirror, which is a rate that says to charge the interstate ones.

    Every interstate element is borrowed, and cites the mirror. An element that the state tariff has a figure for keeps
    that figure. With nothing to borrow the mirror is unmet, whatever other elements have figures of their own.
    """
    if not interstate_prices:
        return []
    mirror = next(price for price in own_prices if price.is_mirror)
    authority = f"via {mirror.tariff} {mirror.section}"
    borrowed = {price.element: price.also_citing(authority) for price in interstate_prices}
    stated = {price.element: price for price in own_prices if not price.is_mirror}
    return list((borrowed | stated).values())


def times_charged(unit: str, *, miles: int, billing_percent: Decimal | int, terminations: int = 1) -> Fraction:
    """Return how many times a rate in this unit is charged for each minute, query, call or month.

    A rate by the mile is charged only for our share of the route, which is its billing percent.
    """
    if unit in (Unit.MINUTE_MILE, Unit.MONTH_MILE):
        return miles * share(billing_percent)
    if unit == Unit.MINUTE_TERMINATION:
        return Fraction(terminations)
    if unit == Unit.HUNDRED_MINUTES:
        return Fraction(1, 100)
    return Fraction(1)


def circuit_price(
    prices: Iterable[Price], *, element: str, day: date, territory: str = "", miles: int = 0, term_months: int = 0
) -> Price | None:
    """Return the monthly rate of one element of a circuit on a day, or None if it has none.

    `prices` are those of one tariff, with any that the account's contract has under it. Other units are passed over.
    """
    monthly = [price for price in prices if price.element == element and price.unit in MONTHLY_UNITS]
    facts = Circumstances(territory=territory, miles=miles, term_months=term_months)
    return winning_prices(monthly, facts, day).get(element)
