"""Finding the elements that a call escapes only because of its territory or its miles. It needs no Django.

A rate for another direction or routing is plainly meant for other calls. A rate that misses on territory or miles alone
may be a slip: a misspelled territory, a gap between two bands, or a route that was entered with no far office.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from tariffs.rates import Circumstances, Price, winning_prices
from tariffs.vocabulary import Unit

NO_MILES = "goes by miles, and the route has no far office or 0 miles"


def gaps(prices: Iterable[Price], facts: Circumstances, day: date) -> dict[str, str]:
    """Return each element for this kind of call that gives these calls no line, with the end of a sentence on why.

    `prices` are one tariff's, for minutes or for queries.
    """
    near = [price for price in prices if price.effective <= day and _is_for_this_kind_of_call(price, facts)]
    winners = winning_prices(near, facts, day)
    by_element = defaultdict(list)
    for price in near:
        by_element[price.element].append(price)

    reasons = {}
    for element, rates in sorted(by_element.items()):
        if element not in winners:
            reasons[element] = _why_none_matches(rates, facts)
        elif not gives_a_line(winners[element], miles=facts.miles):
            reasons[element] = NO_MILES
    return reasons


def is_for_other_territories(element: str, prices: Iterable[Price], territory: str) -> bool:
    """Return whether a tariff plainly keeps an element for other territories than this one.

    That is so if it prices this territory by name, and other elements bear out the spelling of the element's own.
    """
    its_own: set[str] = set()
    of_others: set[str] = set()
    for price in prices:
        (its_own if price.element == element else of_others).add(price.conditions.territory)
    if not territory or its_own & {"", territory}:
        return False
    return {territory, *its_own} <= of_others


def gives_a_line(price: Price, *, miles: int) -> bool:
    """Return whether a rate that matches is billed. One by the mile is not, on a route with no miles."""
    return bool(miles) or price.unit != Unit.MINUTE_MILE or price.is_mirror


def _is_for_this_kind_of_call(price: Price, facts: Circumstances) -> bool:
    return replace(price.conditions, territory="", over_miles=None, up_to_miles=None).match(facts)


def _why_none_matches(rates: list[Price], facts: Circumstances) -> str:
    territories = sorted({rate.conditions.territory for rate in rates})
    if "" not in territories and facts.territory not in territories:
        return f"has rates for territory {' and '.join(territories)}, but not {facts.territory or 'an office in none'}"
    if not facts.miles:
        return NO_MILES
    return f"has no band that holds {facts.miles} miles"
