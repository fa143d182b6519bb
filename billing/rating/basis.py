"""The input to rating: an account's daily totals of calls, and the basis on which they are rated."""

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
    """The totals of one trunk group's calls of one direction and traffic, on a day or over several days from it.

    Time is in milliseconds. It is "determined" if the call's own numbers show it to be interstate or intrastate.
    A query is the database look-up that routes a toll-free call.
    """

    trunk_group: str
    day: date
    direction: Direction
    traffic: Traffic
    calls: int = 0
    interstate_ms: int = 0
    intrastate_ms: int = 0
    undetermined_ms: int = 0
    queries: int = 0  # All of them. The three counts below are among these.
    vertical_queries: int = 0  # Those that used either of the two features below, or both.
    pots_queries: int = 0  # Those that translated the toll-free number into an ordinary one.
    handling_queries: int = 0  # Those that used call handling.
    service_code_ms: int = 0  # The part of `undetermined_ms` that went to 500, 700 and 900 numbers.

    @property
    def determined_ms(self) -> int:
        return self.interstate_ms + self.intrastate_ms

    @property
    def ms(self) -> int:
        return self.determined_ms + self.undetermined_ms

    @property
    def query_counts(self) -> dict[Unit, int]:
        """The number of queries in each unit that a tariff may price them by. One query counts in several units."""
        return {
            Unit.QUERY: self.queries,
            Unit.QUERY_BASIC: self.queries - self.vertical_queries,
            Unit.QUERY_VERTICAL: self.vertical_queries,
            Unit.QUERY_POTS: self.pots_queries,
            Unit.QUERY_HANDLING: self.handling_queries,
        }

    def __add__(self, other: "Usage") -> "Usage":
        """Return the sum of two totals, dated as the first. A run calls this row by row, so it is spelled out."""
        return Usage(
            trunk_group=self.trunk_group,
            day=self.day,
            direction=self.direction,
            traffic=self.traffic,
            calls=self.calls + other.calls,
            interstate_ms=self.interstate_ms + other.interstate_ms,
            intrastate_ms=self.intrastate_ms + other.intrastate_ms,
            undetermined_ms=self.undetermined_ms + other.undetermined_ms,
            queries=self.queries + other.queries,
            vertical_queries=self.vertical_queries + other.vertical_queries,
            pots_queries=self.pots_queries + other.pots_queries,
            handling_queries=self.handling_queries + other.handling_queries,
            service_code_ms=self.service_code_ms + other.service_code_ms,
        )

    @classmethod
    def added_up(cls, alike: Sequence["Usage"], day: date) -> "Usage":
        """Return the sum of totals that have the same trunk group, direction and traffic, dated `day`."""
        first = alike[0]
        rows = map(_counts_of, alike)
        columns = zip(*rows, strict=True)
        counts = dict(zip(COUNTS, map(sum, columns), strict=True))
        return cls(trunk_group=first.trunk_group, day=day, direction=first.direction, traffic=first.traffic, **counts)


# The names of the fields of a Usage that can be added up.
COUNTS = tuple(field.name for field in fields(Usage) if field.type is int)
_counts_of = attrgetter(*COUNTS)


@dataclass(frozen=True)
class FactorInForce:
    """A factor as rating sees it: a percent that divides the minutes which call detail cannot."""

    kind: FactorKind
    percent: Decimal
    received: date
    source: str = "report"  # A customer's report, a service order or an audit.
    trunk_group: str = ""  # Blank if it covers all of them.


@dataclass(frozen=True)
class Basis:
    """One account's period, and everything but its real calls that decides what they cost.

    A bill stores this as JSON, so that it can be proved again. A field that is added here, or to a class that this one
    holds, needs a default for the bills that were stored without it.
    """

    start: date
    end: date
    tariff: str  # The code of the account's own state tariff.
    interstate_tariff: str
    terms: UsageTerms
    routes: dict[str, Route]  # By the code of the trunk group. Ask one for its part `on` a day.
    factors: tuple[FactorInForce, ...]
    prices: tuple[Price, ...]  # The usage rates of both tariffs, and of the account's contract.
    estimates: tuple[Usage, ...] = ()  # Totals that stand in for days whose call records were lost.
    highest_rate_under: str = ""  # The section under which every minute takes the highest rate, if one applies.
    pvu_applies: bool = True  # The customer gives VoIP rates in return, or is no local carrier.
    # Minutes that give no line hold the bill. Some bills were issued without this check, and must still be proved.
    needs_a_line: bool = False

    def factor(self, kind: str, trunk_group: str = "") -> FactorInForce | None:
        """Return the factor of this kind that applies to the trunk group, if there is one.

        A trunk group's own factor beats the account's, and then the last received wins.
        """
        candidates = [
            factor for factor in self.factors if factor.kind == kind and factor.trunk_group in ("", trunk_group)
        ]
        return max(candidates, key=_precedence, default=None)


def _precedence(factor: FactorInForce) -> tuple[bool, date]:
    names_a_trunk_group = bool(factor.trunk_group)
    return names_a_trunk_group, factor.received
