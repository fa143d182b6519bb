"""Finding a rate that could never be billed, because its unit and its conditions exclude each other."""

from collections.abc import Iterator
from typing import NamedTuple

from tariffs.rates import Conditions, Price
from tariffs.vocabulary import MONTHLY_UNITS, QUERY_UNITS, Direction, Traffic, Unit

# The conditions that describe a call, and so say nothing of a circuit.
_OF_CALLS = ("direction", "traffic", "routing", "service", "party")


class Fault(NamedTuple):
    """Why a rate could never be billed, and the column to mend."""

    column: str
    cause: str


def first_fault(price: Price, *, is_interstate: bool) -> Fault | None:
    """Return the first reason why nothing could be billed at this rate, or None. `is_interstate` is of its tariff."""
    faults = [
        *_mirror_faults(price, is_interstate=is_interstate),
        *_band_faults(price.conditions),
        *_unit_faults(price.unit, price.conditions),
        *_call_faults(price.conditions, is_interstate=is_interstate),
    ]
    return faults[0] if faults else None


def _mirror_faults(price: Price, *, is_interstate: bool) -> Iterator[Fault]:
    if price.is_mirror and (is_interstate or price.conditions.traffic == Traffic.LOCAL):
        yield Fault("rate", "only a state tariff can mirror interstate, and not for local calls")


def _band_faults(conditions: Conditions) -> Iterator[Fault]:
    if conditions.up_to_miles is None or conditions.fewest_miles <= conditions.up_to_miles:
        return
    if conditions.over_miles is None:
        yield Fault("up_to_miles", "no band holds 0 miles. A rate with no band prices the routes that no band holds")
    else:
        yield Fault("up_to_miles", "must be more than over_miles")


def _unit_faults(unit: Unit, conditions: Conditions) -> Iterator[Fault]:
    if unit == Unit.CALL and conditions.traffic != Traffic.LOCAL:
        yield Fault("traffic", "a rate per call is for local calls, so traffic must be local")
    if unit == Unit.EACH and conditions.count:
        yield Fault("unit", "a one-time charge takes no conditions")
    if unit in QUERY_UNITS and conditions.direction == Direction.TERMINATING:
        yield Fault("direction", "only an originating call makes a query, so this rate could never be billed")
    if unit in QUERY_UNITS and conditions.traffic not in ("", Traffic.TOLL_FREE):
        yield Fault("traffic", "only an 8yy call makes a query, so this rate could never be billed")
    if unit in MONTHLY_UNITS:
        for name in _OF_CALLS:
            if getattr(conditions, name):
                yield Fault(name, f"a circuit has no {name}. Its rate may name a territory, miles and term_months")
    elif conditions.term_months is not None:
        yield Fault("term_months", "only a circuit has a term, so the unit must be month or month_mile")


def _call_faults(conditions: Conditions, *, is_interstate: bool) -> Iterator[Fault]:
    if conditions.traffic == Traffic.TOLL_FREE and conditions.direction == Direction.TERMINATING:
        yield Fault("direction", "only an originating call counts as 8yy, so this rate could never be billed")
    if conditions.traffic == Traffic.LOCAL and conditions.direction == Direction.ORIGINATING:
        yield Fault("direction", "only terminating local calls are billed, so this rate could never be billed")
    if conditions.traffic == Traffic.LOCAL and is_interstate:
        yield Fault("traffic", "local calls take the state tariff's rates, so this rate could never be billed")
