"""Telling a contract rate that is meant as one more charge from one whose element is misspelled. Needs no Django."""

from collections.abc import Sequence
from difflib import get_close_matches

from tariffs.rates import Price
from tariffs.vocabulary import MINUTE_UNITS, MONTHLY_UNITS, QUERY_UNITS, USAGE_UNITS, Unit

_ALIKE = ((*MINUTE_UNITS, Unit.CALL), QUERY_UNITS, MONTHLY_UNITS, (Unit.EACH,))
_NEARLY_THE_SAME = 0.8  # Of two names, on difflib's scale from 0 to 1.


def doubt_about(contract: Price, *, filed: Sequence[Price], interstate: Sequence[Price]) -> str:
    """Return why a contract rate may not do what was meant, or nothing if it plainly replaces a rate or fills a hole.

    `filed` has the rates of its tariff, and `interstate` those that a mirror among them would bring in.
    """
    units = next(units for units in _ALIKE if contract.unit in units)
    alike = [price for price in filed if price.unit in units]
    if any(price.is_mirror and price.conditions.overlap(contract.conditions) for price in alike):
        alike += [price for price in interstate if price.unit in units]
    elements = sorted({price.element for price in alike})
    if contract.element in elements:
        return ""
    nearest = get_close_matches(contract.element, elements, n=1, cutoff=_NEARLY_THE_SAME)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    if contract.unit not in USAGE_UNITS:
        return (
            f"{contract.tariff} has no element {contract.element}, so this replaces no rate.{guess}" if nearest else ""
        )
    beside = sorted({price.element for price in alike if price.conditions.overlap(contract.conditions)})
    if not beside:
        return ""
    added = f"so this would be charged on top of {' and '.join(beside)}"
    return f"{contract.tariff} has no element {contract.element}, {added}.{guess}"
