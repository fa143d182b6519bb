"""What a rate applies to, and which of several applies. Needs no Django."""

import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from datetime import date
from decimal import Decimal

from tariffs.vocabulary import Traffic, Unit

MIRROR = "interstate"
FIGURE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,10})?")


def check_figure(text: str) -> str:
    """Rates are kept as filed, trailing zeros and all."""
    figure = text.strip().lower().removeprefix("$")
    figure = f"0{figure}" if figure.startswith(".") else figure
    if figure != MIRROR and not FIGURE.fullmatch(figure):
        raise ValueError(f"{text!r} is neither dollars like 0.0167861 nor the word {MIRROR}")
    return figure


@dataclass(frozen=True)
class Circumstances:
    """What is true of the thing being priced."""

    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""
    territory: str = ""
    party: str = ""
    miles: int = 0


WORD_CONDITIONS = tuple(field.name for field in fields(Circumstances) if field.name != "miles")


@dataclass(frozen=True)
class Conditions:
    """A blank matches anything, except that a blank traffic never matches local calls."""

    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""
    territory: str = ""
    party: str = ""
    over_miles: int | None = None
    up_to_miles: int | None = None

    @property
    def count(self) -> int:
        return sum(value not in ("", None) for value in astuple(self))

    @property
    def fewest_miles(self) -> int:
        """No band holds a route of 0 miles."""
        return 0 if self.over_miles is None and self.up_to_miles is None else (self.over_miles or 0) + 1

    def match(self, facts: Circumstances) -> bool:
        return (
            (self.traffic == Traffic.LOCAL) == (facts.traffic == Traffic.LOCAL)
            and all(getattr(self, name) in ("", getattr(facts, name)) for name in WORD_CONDITIONS)
            and facts.miles >= self.fewest_miles
            and (self.up_to_miles is None or facts.miles <= self.up_to_miles)
        )

    def overlap(self, other: "Conditions") -> bool:
        """Whether any one call could match both."""
        words = {name: getattr(self, name) or getattr(other, name) for name in WORD_CONDITIONS}
        witness = Circumstances(**words, miles=max(self.fewest_miles, other.fewest_miles))
        return self.match(witness) and other.match(witness)

    def __str__(self) -> str:
        words = [getattr(self, name).replace("_", " ") for name in WORD_CONDITIONS]
        words.append("" if self.over_miles is None else f"over {self.over_miles} miles")
        words.append("" if self.up_to_miles is None else f"up to {self.up_to_miles} miles")
        return ", ".join(filter(None, words))


@dataclass(frozen=True)
class Price:
    """One rate of a tariff or a contract."""

    tariff: str
    element: str
    unit: Unit
    rate: str
    effective: date = date.min
    conditions: Conditions = Conditions()
    section: str = ""
    is_contract: bool = False

    @classmethod
    def individual(cls, element: str, rate: str) -> "Price":
        """For a one-time charge that is priced case by case."""
        return cls("", element, Unit.EACH, rate)

    @property
    def is_mirror(self) -> bool:
        return self.rate == MIRROR

    @property
    def dollars(self) -> Decimal:
        return Decimal(self.rate)

    def ties_with(self, other: "Price") -> bool:
        """Whether nothing would decide between the two."""
        if (self.tariff, self.element, self.is_contract) != (other.tariff, other.element, other.is_contract):
            return False
        if self.conditions == other.conditions:
            return self.effective == other.effective
        return self.conditions.count == other.conditions.count and self.conditions.overlap(other.conditions)


def winning_prices(prices: Iterable[Price], facts: Circumstances, day: date) -> dict[str, Price]:
    """For each element: a contract beats the tariff, more conditions beat fewer, and a later date an earlier."""
    matching = [price for price in prices if price.effective <= day and price.conditions.match(facts)]
    matching.sort(key=lambda price: (price.is_contract, price.conditions.count, price.effective))
    return {price.element: price for price in matching}
