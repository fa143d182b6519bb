"""Everything that rating reads."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from operator import attrgetter

from billing.accounts.routes import Route
from tariffs.rates import Price
from tariffs.terms.usage import UsageTerms
from tariffs.vocabulary import Direction, FactorKind, Traffic, Unit


@dataclass(slots=True)  # A run makes these by the million, and freezing triples the cost.
class Usage:
    """One trunk group's calls of one direction and traffic, on a day or over the days from it."""

    trunk_group: str
    day: date
    direction: Direction
    traffic: Traffic
    calls: int = 0
    interstate_ms: int = 0
    intrastate_ms: int = 0
    undetermined_ms: int = 0
    queries: int = 0
    vertical_queries: int = 0
    pots_queries: int = 0
    handling_queries: int = 0

    @property
    def determined_ms(self) -> int:
        return self.interstate_ms + self.intrastate_ms

    @property
    def ms(self) -> int:
        return self.determined_ms + self.undetermined_ms

    @property
    def query_counts(self) -> dict[Unit, int]:
        return {
            Unit.QUERY: self.queries,
            Unit.QUERY_BASIC: self.queries - self.vertical_queries,
            Unit.QUERY_VERTICAL: self.vertical_queries,
            Unit.QUERY_POTS: self.pots_queries,
            Unit.QUERY_HANDLING: self.handling_queries,
        }

    def __add__(self, other: "Usage") -> "Usage":
        return self.added_up([self, other], self.day)

    @classmethod
    def added_up(cls, alike: Sequence["Usage"], day: date) -> "Usage":
        sums = map(sum, zip(*map(_counts_of, alike), strict=True))
        return cls(alike[0].trunk_group, day, alike[0].direction, alike[0].traffic, *sums)


COUNTS = tuple(field.name for field in fields(Usage) if field.type is int)
_counts_of = attrgetter(*COUNTS)


@dataclass(frozen=True)
class FactorInForce:
    kind: FactorKind
    percent: Decimal
    received: date
    source: str = "report"
    trunk_group: str = ""


@dataclass(frozen=True)
class Basis:
    """One account's period and all that applies to it. A bill stores this, so it can be proved again."""

    start: date
    end: date
    tariff: str
    interstate_tariff: str
    terms: UsageTerms
    routes: dict[str, Route]
    factors: tuple[FactorInForce, ...]
    prices: tuple[Price, ...]
    estimates: tuple[Usage, ...] = ()
    highest_rate_under: str = ""  # The section under which every minute takes the highest rate, if one applies.

    def factor(self, kind: str, trunk_group: str = "") -> FactorInForce | None:
        """A trunk group's own factor beats the account's, and then the last received wins."""
        found = [each for each in self.factors if each.kind == kind and each.trunk_group in ("", trunk_group)]
        return max(found, key=lambda each: (bool(each.trunk_group), each.received), default=None)
