"""Rating: a period's basis and usage in, its lines out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import cache

from billing.rating.basis import Basis, Usage
from billing.rating.groups import Group, gather
from billing.rating.jurisdiction import Jurisdictions
from billing.rating.lines import Kind, Line, line_key
from billing.rating.quantities import Quantity, quantities
from common.errors import Refusal
from common.money import plain, round_half_up, share
from tariffs.rates import Circumstances, Price, winning_prices
from tariffs.vocabulary import MINUTE_UNITS, QUERY_UNITS, Direction, Jurisdiction, Unit

AT_INTERSTATE_RATES = (Jurisdiction.INTERSTATE, Jurisdiction.INTRASTATE_VOIP)
# A quantity needs a rate in one of these units. The other query counts are features of these same queries.
COVERED_BY = {
    Unit.MINUTE: MINUTE_UNITS,
    Unit.QUERY_BASIC: (Unit.QUERY, Unit.QUERY_BASIC),
    Unit.QUERY_VERTICAL: (Unit.QUERY, Unit.QUERY_VERTICAL),
}
NAMES = {Unit.MINUTE: "minutes", Unit.QUERY_BASIC: "basic queries", Unit.QUERY_VERTICAL: "queries with features"}


class MissingRates(Refusal):
    pass


def rate_period(basis: Basis, period: Sequence[Usage]) -> list[Line]:
    """Estimates are rated apart, so that they change no line of real calls and can be taken back whole."""
    estimated = [replace(line, key=f"estimate|{line.key}", is_estimate=True) for line in _rate(basis, basis.estimates)]
    return _rate(basis, period) + estimated


def _rate(basis: Basis, period: Sequence[Usage]) -> list[Line]:
    jurisdictions, price_list = Jurisdictions(basis, period), PriceList(basis)
    lines: list[Line] = []
    missing = []
    for group, usages in gather(basis, period).items():
        for quantity in quantities(usages, jurisdictions):
            tariff, prices = price_list.for_quantity(group, quantity)
            if not _is_covered(quantity, prices):
                what = f"{plain(quantity.amount)} {quantity.jurisdiction} {NAMES[quantity.unit]}"
                missing.append(f"No rate in {tariff} for {what} at {group}.")
            lines += _lines(basis, group, quantity, prices)
    if missing:
        raise MissingRates("\n".join(missing))
    return lines


class PriceList:
    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._prices = defaultdict(list)
        self._winners = cache(self._find_winners)
        for price in basis.prices:
            self._prices[price.tariff, price.unit in QUERY_UNITS].append(price)

    def for_quantity(self, group: Group, quantity: Quantity) -> tuple[str, list[Price]]:
        """The tariff that must price the quantity, and the winning rate of each element."""
        tariff, prices = self._as_filed(group, quantity)
        if not self.basis.highest_rate_under or quantity.unit != Unit.MINUTE or quantity.jurisdiction == "local":
            return tariff, prices
        # The highest rate is the dearest that a minute on this route can be, in any direction and jurisdiction.
        others = (
            self._as_filed(replace(group, direction=direction), replace(quantity, jurisdiction=jurisdiction))[1]
            for direction in Direction
            for jurisdiction in (Jurisdiction.INTRASTATE, Jurisdiction.INTERSTATE)
        )
        dearest = max([prices, *others], key=lambda some: sum(_per_unit(price, group) for price in some))
        if dearest is prices:
            return tariff, prices
        why = f"under {self.basis.tariff} {self.basis.highest_rate_under}"
        return tariff, [replace(price, section=f"{price.section} {why}".strip()) for price in dearest]

    def _find_winners(self, tariff: str, is_query: bool, circumstances: Circumstances, day: date) -> dict[str, Price]:
        return winning_prices(self._prices[tariff, is_query], circumstances, day)

    def _as_filed(self, group: Group, quantity: Quantity) -> tuple[str, list[Price]]:
        own, interstate = self.basis.tariff, self.basis.interstate_tariff

        def winners(tariff: str) -> dict[str, Price]:
            return self._winners(tariff, quantity.unit in QUERY_UNITS, group.circumstances, group.first_day)

        if quantity.jurisdiction == Jurisdiction.INTRAMTA:
            assert self.basis.terms.wireless
            return own, [Price(own, "access", Unit.MINUTE, "0", section=self.basis.terms.wireless.citation)]
        if quantity.jurisdiction in AT_INTERSTATE_RATES:
            return interstate, list(winners(interstate).values())
        filed = winners(own)
        mirror = next((price for price in filed.values() if price.is_mirror), None)
        if mirror is None:
            return own, list(filed.values())
        borrowed = {
            element: replace(price, section=f"{price.section} via {own} {mirror.section}".strip())
            for element, price in winners(interstate).items()
        }
        stated = {element: price for element, price in filed.items() if not price.is_mirror}
        # With nothing to borrow the mirror is unmet, whatever other elements have figures of their own.
        return interstate, list((borrowed | stated).values()) if borrowed else []


def _is_covered(quantity: Quantity, prices: list[Price]) -> bool:
    if quantity.jurisdiction == Jurisdiction.LOCAL:
        return bool(prices) or quantity.unit == Unit.CALL
    return quantity.unit not in COVERED_BY or any(price.unit in COVERED_BY[quantity.unit] for price in prices)


def multiplier(unit: str, route: Group | Line) -> Fraction:
    """How many times a rate is charged for each minute or query."""
    if unit == Unit.MINUTE_MILE:
        return (route.miles or 0) * share(route.billing_percent or 0)
    return Fraction(route.terminations or 0 if unit == Unit.MINUTE_TERMINATION else 1)


def _per_unit(price: Price, group: Group) -> Fraction:
    return Fraction(price.dollars) * multiplier(price.unit, group)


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


def _lines(basis: Basis, group: Group, quantity: Quantity, prices: list[Price]) -> Iterator[Line]:
    units = MINUTE_UNITS if quantity.unit == Unit.MINUTE else (quantity.unit,)
    for price in sorted(prices, key=lambda price: price.element):
        if price.unit not in units or (price.unit == Unit.MINUTE_MILE and not group.miles):
            continue
        yield Line(
            kind=Kind.USAGE,
            key=_usage_key(group, quantity, price),
            period_start=basis.start,
            **{name: value for name, value in vars(group).items() if name != "territory"},
            jurisdiction=quantity.jurisdiction,
            element=price.element,
            unit=price.unit,
            quantity=quantity.amount,
            rate=price.rate,
            amount=round_half_up(Fraction(quantity.amount) * _per_unit(price, group)),
            tariff=price.tariff,
            section=price.section or ("Contract" if price.is_contract else ""),
            working=quantity.working | {"territory": group.territory, "is_contract_rate": price.is_contract},
        )
