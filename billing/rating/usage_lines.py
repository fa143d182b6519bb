"""Pricing a period's usage: its basis and daily totals go in, and its lines come out. Start with `rate_period`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from billing.rating.basis import Basis, Usage
from billing.rating.groups import Group, gather, route_days
from billing.rating.jurisdiction import Jurisdictions
from billing.rating.lines import Kind, Line, line_key
from billing.rating.quantities import Quantity, quantities
from common.errors import Refusal
from common.money import plain, round_half_up
from tariffs.rate_gaps import gaps, gives_a_line
from tariffs.rates import Circumstances, Price, mirrored, times_charged, winning_prices
from tariffs.vocabulary import MINUTE_UNITS, QUERY_UNITS, Direction, Jurisdiction, Traffic, Unit

AT_INTERSTATE_RATES = (Jurisdiction.INTERSTATE, Jurisdiction.INTRASTATE_VOIP)
# The quantities that must have a rate, each with the units that its rate may be in. The other counts of queries need
# none, because they count these same queries again.
COVERED_BY = {
    Unit.MINUTE: MINUTE_UNITS,
    Unit.QUERY_BASIC: (Unit.QUERY, Unit.QUERY_BASIC),
    Unit.QUERY_VERTICAL: (Unit.QUERY, Unit.QUERY_VERTICAL),
}
# What a message calls each of those quantities.
NAMES = {Unit.MINUTE: "minutes", Unit.QUERY_BASIC: "basic queries", Unit.QUERY_VERTICAL: "queries with features"}


class MissingRates(Refusal):
    """Some usage has no rate. It holds the bill, and is never priced at zero. The message names each quantity."""


def rate_period(basis: Basis, period: Sequence[Usage]) -> list[Line]:
    """Return the usage lines that are due for the period: those of real calls, and then those of estimates.

    Estimates are rated apart, so that they change no line of real calls and can be taken back whole. It raises
    MissingRates if any usage has no rate.
    """
    estimated_lines = [
        replace(line, key=line_key("estimate", line.key), is_estimate=True) for line in _rate(basis, basis.estimates)
    ]
    return _rate(basis, period) + estimated_lines


def _rate(basis: Basis, period: Sequence[Usage]) -> list[Line]:
    """Gather the usage into groups, divide each group between jurisdictions, and price each of those quantities."""
    jurisdictions = Jurisdictions(basis, period)
    price_list = PriceList(basis)
    lines: list[Line] = []
    missing = []
    for group, usages in gather(basis, period).items():
        days = route_days(basis, group, usages)
        for quantity in quantities(usages, jurisdictions):
            if days:
                quantity = replace(quantity, working=quantity.working | {"route_days": days})
            tariff, prices = price_list.for_quantity(group, quantity)
            its_lines = list(_lines(group, quantity, prices, period_start=basis.start))
            lacks_a_line = basis.needs_a_line and not its_lines and _needs_a_line(group, quantity, prices)
            if lacks_a_line or not _has_a_rate_if_needed(quantity, prices):
                unpriced = f"{plain(quantity.amount)} {quantity.jurisdiction} {NAMES[quantity.unit]}"
                hints = price_list.why_unpriced(tariff, group, quantity)
                missing.append(" ".join([f"No rate in {tariff} for {unpriced} at {group}.", *hints]))
            lines += its_lines
    if missing:
        raise MissingRates("\n".join(missing))
    return lines


class Pricing(NamedTuple):
    """The tariff that must price a quantity, and the winning rate of each element. There may be no rates at all."""

    tariff: str
    prices: list[Price]


class PriceList:
    """A basis's rates, arranged to find those that price a quantity.

    An element is one named charge, such as switching or transport. A minute pays every element that has a rate for it.
    """

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._prices: dict[tuple[str, bool], list[Price]] = defaultdict(list)
        for price in basis.prices:
            is_query = price.unit in QUERY_UNITS
            self._prices[price.tariff, is_query].append(price)
        self._cached_winners = cache(self._find_winners)  # Many groups differ only in ways that no rate looks at.

    def for_quantity(self, group: Group, quantity: Quantity) -> Pricing:
        """Return the tariff that must price the quantity, and the winning rate of each element."""
        as_filed = self._as_filed(group, unit=quantity.unit, jurisdiction=quantity.jurisdiction)
        is_access_minutes = quantity.unit == Unit.MINUTE and quantity.jurisdiction != Jurisdiction.LOCAL
        if self.basis.highest_rate_under and is_access_minutes:
            return self._at_highest_rate(group, as_filed)
        return as_filed

    def why_unpriced(self, tariff: str, group: Group, quantity: Quantity) -> list[str]:
        """Return a sentence for each rate that nearly prices the quantity, and any other advice."""
        facts = _as_priced(group, quantity.jurisdiction).circumstances
        reasons = gaps(self._prices[tariff, quantity.unit in QUERY_UNITS], facts, group.first_day)
        hints = [f"Its element {element} {reason}." for element, reason in reasons.items()]
        if facts.traffic != group.traffic:
            hints.append("The PLU makes them local. They need a local rate by the minute, which is 0 if they are free.")
        return hints

    def _as_filed(self, group: Group, *, unit: Unit, jurisdiction: Jurisdiction) -> Pricing:
        """Return the rates that the tariffs give.

        IntraMTA minutes are free. Interstate and VoIP usage takes the interstate tariff's rates. The rest takes those
        of the account's own tariff, unless that mirrors the interstate one.
        """
        own_tariff = self.basis.tariff
        interstate_tariff = self.basis.interstate_tariff
        if jurisdiction == Jurisdiction.INTRAMTA:
            return Pricing(own_tariff, [self._no_charge()])
        if jurisdiction in AT_INTERSTATE_RATES:
            return Pricing(interstate_tariff, self._winners(interstate_tariff, group, unit))

        own_prices = self._winners(own_tariff, _as_priced(group, jurisdiction), unit)
        if not any(price.is_mirror for price in own_prices):
            return Pricing(own_tariff, own_prices)
        interstate_prices = self._winners(interstate_tariff, group, unit)
        return Pricing(interstate_tariff, mirrored(own_prices=own_prices, interstate_prices=interstate_prices))

    def _at_highest_rate(self, group: Group, as_filed: Pricing) -> Pricing:
        """Return the dearest rates that a minute on this route can take, in any direction and jurisdiction.

        A tariff may charge them to a customer that altered its calls' signaling. Rates that replace the usual ones cite
        the section that allows it.
        """
        candidates = [as_filed.prices]
        for direction in Direction:
            group_in_direction = replace(group, direction=direction)
            for jurisdiction in (Jurisdiction.INTRASTATE, Jurisdiction.INTERSTATE):
                other = self._as_filed(group_in_direction, unit=Unit.MINUTE, jurisdiction=jurisdiction)
                candidates.append(other.prices)
        dearest = max(candidates, key=lambda prices: sum(_per_unit(price, group) for price in prices))
        if dearest is as_filed.prices:  # They come first, so they win a tie.
            return as_filed
        authority = f"under {self.basis.tariff} {self.basis.highest_rate_under}"
        return Pricing(as_filed.tariff, [price.also_citing(authority) for price in dearest])

    def _no_charge(self) -> Price:
        """Return the rate of zero at which intraMTA minutes are shown."""
        wireless = self.basis.terms.wireless
        assert wireless  # Only that term makes a minute intraMTA.
        return Price(tariff=self.basis.tariff, element="access", unit=Unit.MINUTE, rate="0", section=wireless.citation)

    def _winners(self, tariff: str, group: Group, unit: Unit) -> list[Price]:
        """Return the winning rate of each element in one tariff: its query rates for a query, and else its others."""
        is_query = unit in QUERY_UNITS
        by_element = self._cached_winners(tariff, is_query, group.circumstances, group.first_day)
        return list(by_element.values())

    def _find_winners(self, tariff: str, is_query: bool, circumstances: Circumstances, day: date) -> dict[str, Price]:
        return winning_prices(self._prices[tariff, is_query], circumstances, day)


def _as_priced(group: Group, jurisdiction: Jurisdiction) -> Group:
    """Return the group as its rates see it. The local share of a mixed trunk group's minutes takes local rates."""
    if jurisdiction == Jurisdiction.LOCAL:
        return replace(group, traffic=Traffic.LOCAL.value)
    return group


def _needs_a_line(group: Group, quantity: Quantity, prices: list[Price]) -> bool:
    """Return whether the quantity must give a line. All minutes must, but those of local calls billed by the call."""
    is_billed_by_the_call = group.traffic == Traffic.LOCAL and any(price.unit == Unit.CALL for price in prices)
    return quantity.unit == Unit.MINUTE and bool(quantity.amount) and not is_billed_by_the_call


def _has_a_rate_if_needed(quantity: Quantity, prices: list[Price]) -> bool:
    """Return whether the quantity can be billed with these rates, or else must hold the bill."""
    if quantity.jurisdiction == Jurisdiction.LOCAL:
        # A rate by the minute or by the call will do. The lack of both is reported once, for the minutes.
        return bool(prices) or quantity.unit == Unit.CALL
    if quantity.unit not in COVERED_BY:
        return True
    return any(price.unit in COVERED_BY[quantity.unit] for price in prices)


def multiplier(unit: str, route: Group | Line) -> Fraction:
    """Return how many times a rate in this unit is charged for each minute or query on the route."""
    return times_charged(
        unit, miles=route.miles or 0, billing_percent=route.billing_percent or 0, terminations=route.terminations or 0
    )


def _per_unit(price: Price, group: Group) -> Fraction:
    """Return the dollars that the rate charges for one of the group's minutes, queries or calls."""
    return Fraction(price.dollars) * multiplier(price.unit, group)


def _lines(group: Group, quantity: Quantity, prices: list[Price], *, period_start: date) -> Iterator[Line]:
    """Yield a line for each rate in a unit that fits the quantity, in the order of the elements' names.

    A rate by the mile gives no line on a route with no miles.
    """
    units = MINUTE_UNITS if quantity.unit == Unit.MINUTE else (quantity.unit,)
    for price in sorted(prices, key=lambda price: price.element):
        if price.unit not in units or not gives_a_line(price, miles=group.miles):
            continue
        section = price.section
        if price.is_contract and not section:
            section = "Contract"
        yield Line(
            kind=Kind.USAGE,
            key=_usage_key(group, quantity, price),
            period_start=period_start,
            first_day=group.first_day,
            last_day=group.last_day,
            office=group.office,
            direction=group.direction,
            traffic=group.traffic,
            routing=group.routing,
            service=group.service,
            party=group.party,
            miles=group.miles,
            billing_percent=group.billing_percent,
            terminations=group.terminations,
            jurisdiction=quantity.jurisdiction,
            element=price.element,
            unit=price.unit,
            quantity=quantity.amount,
            rate=price.rate,
            amount=round_half_up(Fraction(quantity.amount) * _per_unit(price, group)),
            tariff=price.tariff,
            section=section,
            working=quantity.working | {"territory": group.territory, "is_contract_rate": price.is_contract},
        )


def _usage_key(group: Group, quantity: Quantity, price: Price) -> str:
    """Return the key of a usage line.

    Issued lines are stored under these keys, so the parts and their order can never change.
    """
    return line_key(
        group.office,
        group.first_day,
        group.last_day,
        group.direction,
        group.traffic,
        group.routing,
        group.service,
        group.party,
        group.miles,
        group.billing_percent,
        group.terminations,
        group.territory,
        quantity.jurisdiction,
        price.tariff,
        price.element,
        price.unit,
        price.dollars,
    )
