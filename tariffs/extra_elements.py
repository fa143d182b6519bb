"""Telling a contract rate that is meant as one more charge from one whose element is misspelled. Needs no Django."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from tariffs.rates import Price
from tariffs.vocabulary import MINUTE_UNITS, MONTHLY_UNITS, QUERY_UNITS, USAGE_UNITS, Unit

_ALIKE = ((*MINUTE_UNITS, Unit.CALL), QUERY_UNITS, MONTHLY_UNITS, (Unit.EACH,))
_NEARLY_THE_SAME = 0.75  # Of two names, on difflib's scale from 0 to 1.


class Doubt(NamedTuple):
    """Why a contract rate may not do what was meant."""

    text: str
    is_likely_a_slip: bool  # Its element's name is nearly one of the tariff's.


def doubt_about(contract: Price, *, filed: Sequence[Price], interstate: Sequence[Price]) -> Doubt | None:
    """Return the doubt about a contract rate, or None if it plainly replaces a rate or fills a hole.

    `filed` has the rates of its tariff, and `interstate` those that a mirror among them would bring in.
    """
    units = next(units for units in _ALIKE if contract.unit in units)
    alike = [price for price in filed if price.unit in units]
    if any(price.is_mirror and price.conditions.overlap(contract.conditions) for price in alike):
        alike += [price for price in interstate if price.unit in units]
    elements = sorted({price.element for price in alike})
    if contract.element in elements:
        return None

    unknown = f"{contract.tariff} has no element {contract.element}"
    beside = sorted({price.element for price in alike if price.conditions.overlap(contract.conditions)})
    adds_to_others = contract.unit in USAGE_UNITS and bool(beside)
    effect = f"would be charged on top of {' and '.join(beside)}" if adds_to_others else "replaces no rate"
    nearest = _nearest(contract.element, elements)
    if nearest:
        return Doubt(f"{unknown}, so this {effect}. Did you mean {nearest}?", is_likely_a_slip=True)
    namesake = next((price for price in filed if price.element == contract.element), None)
    if namesake:
        other_unit = f"{contract.tariff} gives {contract.element} the unit {namesake.unit}, and not {contract.unit}"
        return Doubt(f"{other_unit}, so this {effect}.", is_likely_a_slip=False)
    return Doubt(f"{unknown}, so this {effect}.", is_likely_a_slip=False) if adds_to_others else None


def _nearest(name: str, elements: list[str]) -> str:
    """Return the element that the name is a misspelling, a shortening or a lengthening of, if there is one."""
    close = get_close_matches(name, elements, n=1, cutoff=_NEARLY_THE_SAME)
    close += [element for element in elements if name in element or element in name]
    return close[0] if close else ""
