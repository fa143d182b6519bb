"""The elements that are missing from usage which has other lines. Usage with no line at all holds the bill instead."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

from billing.rating.basis import Basis
from billing.rating.lines import Line
from billing.rating.usage_lines import AT_INTERSTATE_RATES
from tariffs.rate_gaps import gaps, is_for_other_territories
from tariffs.rates import Circumstances, winning_prices
from tariffs.vocabulary import QUERY_UNITS, Jurisdiction, Traffic, Unit


@dataclass(frozen=True)
class Omission:
    """An element that gave no line for some calls of an office, although it is for calls of their kind."""

    tariff: str
    element: str
    office: str
    trunk_groups: tuple[str, ...]
    reason: str

    def __str__(self) -> str:
        route = f"{', '.join(self.trunk_groups)} at {self.office}"
        return f"No {self.element} is billed on {route}. In {self.tariff} it {self.reason}."


@dataclass(frozen=True)
class _Priced:
    """Some usage that took one set of rates."""

    office: str
    trunk_groups: tuple[str, ...]
    day: date
    facts: Circumstances
    is_query: bool
    is_at_interstate_rates: bool
    is_by_plu: bool  # Local minutes that a factor took out of a mixed trunk group's.


def omissions(basis: Basis, lines: Iterable[Line]) -> Iterator[Omission]:
    """Yield what is missing from a period's lines, for a clerk to look at. One omission may come several times."""
    if basis.highest_rate_under:  # Its lines may be at the rates of other calls.
        return
    billed: dict[_Priced, list[Line]] = defaultdict(list)
    for line in lines:
        if line.jurisdiction != Jurisdiction.INTRAMTA:
            billed[_priced(line)].append(line)

    @cache
    def unbilled(tariff: str, facts: Circumstances, day: date, is_query: bool, is_by_plu: bool) -> dict[str, str]:
        all_its_prices = [price for price in basis.prices if price.tariff == tariff]
        prices = [price for price in all_its_prices if (price.unit in QUERY_UNITS) == is_query]
        reasons = {
            element: reason
            for element, reason in gaps(prices, facts, day).items()
            if not is_for_other_territories(element, all_its_prices, facts.territory)
        }
        if is_by_plu:
            for element, price in winning_prices(prices, facts, day).items():
                if price.unit == Unit.CALL:
                    reasons[element] = "is by the call, and a PLU divides only minutes"
        return reasons

    for priced, its_lines in billed.items():
        elements = {line.element for line in its_lines}
        tariffs = {line.tariff for line in its_lines}
        if not priced.is_at_interstate_rates:  # Its lines may all be borrowed from the interstate tariff.
            tariffs.add(basis.tariff)
        for tariff in sorted(tariffs):
            for element, reason in unbilled(
                tariff, priced.facts, priced.day, priced.is_query, priced.is_by_plu
            ).items():
                if element not in elements:
                    yield Omission(tariff, element, priced.office, priced.trunk_groups, reason)


def _priced(line: Line) -> _Priced:
    assert line.first_day
    is_local = line.jurisdiction == Jurisdiction.LOCAL
    facts = Circumstances(
        direction=line.direction,
        traffic=Traffic.LOCAL if is_local else line.traffic,
        routing=line.routing,
        service=line.service,
        territory=line.working["territory"],
        party=line.party,
        miles=line.miles or 0,
    )
    return _Priced(
        office=line.office,
        trunk_groups=tuple(line.working["trunk_groups"]),
        day=line.first_day,
        facts=facts,
        is_query=line.unit in QUERY_UNITS,
        is_at_interstate_rates=line.jurisdiction in AT_INTERSTATE_RATES,
        is_by_plu=is_local and line.traffic != Traffic.LOCAL,
    )
