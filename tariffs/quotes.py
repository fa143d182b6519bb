"""What a sample call or circuit costs at a tariff's rates. It needs no Django, and picks rates as a bill does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.money import round_half_up
from tariffs.rate_gaps import gaps, gives_a_line
from tariffs.rates import Circumstances, Price, circuit_price, mirrored, times_charged, winning_prices
from tariffs.vocabulary import MINUTE_UNITS, QUERY_UNITS, Traffic, Unit

# The units that one call pays once, besides its minutes. A sample toll-free call makes a query with no feature.
_ONCE_A_CALL = (Unit.CALL, Unit.QUERY, Unit.QUERY_BASIC)


@dataclass(frozen=True)
class QuotedLine:
    price: Price
    quantity: Decimal
    times: Fraction  # How often the rate is charged for each of the quantity.

    @property
    def exact(self) -> Fraction:
        return Fraction(self.quantity) * self.times * Fraction(self.price.dollars)

    @property
    def amount(self) -> Decimal:
        return round_half_up(self.exact)


@dataclass(frozen=True)
class Quote:
    lines: list[QuotedLine]
    gaps: dict[str, str]  # The elements that give no line, each with the end of a sentence on why.
    is_held: bool  # A bill with this on it would be held for want of a rate.


def _call_prices(
    prices: Sequence[Price],
    facts: Circumstances,
    day: date,
    *,
    is_query: bool = False,
    interstate: Sequence[Price] = (),
) -> tuple[list[Price], dict[str, str]]:
    """Return the rates that give a line for these calls' minutes or queries, and the elements that they escape.

    A mirror takes its rates from `interstate`. With none there, no rate at all is returned.
    """
    units = QUERY_UNITS if is_query else (*MINUTE_UNITS, Unit.CALL)
    own = [price for price in prices if price.unit in units]
    winners = list(winning_prices(own, facts, day).values())
    escaped = gaps(own, facts, day)
    if any(price.is_mirror for price in winners):
        lent = [price for price in interstate if price.unit in units]
        winners = mirrored(own_prices=winners, interstate_prices=list(winning_prices(lent, facts, day).values()))
        escaped |= gaps(lent, facts, day)
    billed = sorted((price for price in winners if gives_a_line(price, miles=facts.miles)), key=lambda p: p.element)
    elements = {price.element for price in billed}
    return billed, {element: reason for element, reason in escaped.items() if element not in elements}


def quote_call(
    prices: Sequence[Price],
    facts: Circumstances,
    day: date,
    *,
    minutes: Decimal,
    billing_percent: Decimal,
    terminations: int,
    interstate: Sequence[Price] = (),
) -> Quote:
    """Return the cost of one call, all of whose minutes fall under this tariff."""
    billed, escaped = _call_prices(prices, facts, day, interstate=interstate)
    is_held = not billed
    if facts.traffic == Traffic.TOLL_FREE:
        for_queries, escaped_by_queries = _call_prices(prices, facts, day, is_query=True, interstate=interstate)
        for_a_basic_query = [price for price in for_queries if price.unit in _ONCE_A_CALL]
        is_held = is_held or not for_a_basic_query
        billed += for_a_basic_query
        escaped |= escaped_by_queries
    lines = []
    for price in billed:
        times = times_charged(price.unit, miles=facts.miles, billing_percent=billing_percent, terminations=terminations)
        lines.append(QuotedLine(price, Decimal(1) if price.unit in _ONCE_A_CALL else minutes, times))
    return Quote(lines, escaped, is_held)


def quote_circuit(
    prices: Sequence[Price],
    quantities: Mapping[str, Decimal],
    day: date,
    *,
    territory: str,
    miles: int,
    billing_percent: Decimal,
    term_months: int,
) -> Quote:
    """Return one month of a circuit that has these quantities of elements, if all of it falls under this tariff."""
    lines = []
    unpriced = {}
    for element, quantity in quantities.items():
        price = circuit_price(
            prices, element=element, day=day, territory=territory, miles=miles, term_months=term_months
        )
        if price is None:
            unpriced[element] = "has no rate for this day, territory, miles and term"
        else:
            times = times_charged(price.unit, miles=miles, billing_percent=billing_percent)
            lines.append(QuotedLine(price, quantity, times))
    return Quote(lines, unpriced, is_held=bool(unpriced))
