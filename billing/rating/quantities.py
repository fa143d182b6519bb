"""What a group has to be priced: its minutes, queries and local calls, by jurisdiction.

Each quantity carries its working, which is the record of how it was reached. Issued lines store that as JSON, and bills
and proofs read it back, so its keys cannot change.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.rating.basis import Usage
from billing.rating.jurisdiction import Finding, Jurisdictions, Portion, seconds
from billing.rating.shares import STEPS, finding_at, split
from common.money import plain, round_half_up
from tariffs.vocabulary import QUERY_UNITS, Jurisdiction, Traffic, Unit

MS_A_MINUTE = 60_000
_PERCENT_PLACES = 10  # Only for showing a share in the working. The arithmetic uses the exact one.


@dataclass(frozen=True)
class Quantity:
    """A number of minutes, queries or calls in one jurisdiction, ready to be priced."""

    unit: Unit
    jurisdiction: Jurisdiction
    amount: Decimal  # How many of the unit. It is not money.
    working: dict[str, object]


def quantities(usages: Sequence[Usage], jurisdictions: Jurisdictions) -> Iterator[Quantity]:
    """Yield the quantities of one group, given the total of each of its trunk groups.

    The group's seconds are added up and rounded up to a minute once, and only then divided between jurisdictions.
    Local calls are not divided. They are counted both in minutes and in calls, since a tariff may price either.
    """
    ms = sum(usage.ms for usage in usages)
    calls = sum(usage.calls for usage in usages)
    minutes = ceil(Fraction(ms, MS_A_MINUTE))
    totals: dict[str, object] = {
        "trunk_groups": list(dict.fromkeys(usage.trunk_group for usage in usages)),
        "calls": calls,
        "seconds": plain(seconds(ms)),
    }

    if usages[0].traffic == Traffic.LOCAL:
        yield _local(Unit.MINUTE, whole=minutes, totals=totals)
        yield _local(Unit.CALL, whole=calls, totals=totals)
        return

    time_portions = []
    for usage in usages:
        time_portions += jurisdictions.of_seconds(usage)
    yield from _divided(Unit.MINUTE, whole=minutes, portions=time_portions, totals=totals)

    for unit in QUERY_UNITS:
        counts = [(usage, usage.query_counts[unit]) for usage in usages]
        portions = [jurisdictions.of_queries(each.trunk_group, count, day=each.day) for each, count in counts if count]
        yield from _divided(unit, whole=sum(count for _, count in counts), portions=portions, totals=totals)


def _local(unit: Unit, *, whole: int, totals: dict[str, object]) -> Quantity:
    working = totals | {"whole": whole}
    return Quantity(unit=unit, jurisdiction=Jurisdiction.LOCAL, amount=Decimal(whole), working=working)


def _divided(unit: Unit, *, whole: int, portions: list[Portion], totals: dict[str, object]) -> Iterator[Quantity]:
    """Yield each jurisdiction's part of the whole. Every part carries the working of the entire division."""
    parts = split(whole, portions)
    working = totals | {
        "whole": whole,
        "parts": {str(jurisdiction): plain(amount) for jurisdiction, amount in parts.items()},
        "portions": [_portion_working(portion, unit) for portion in portions],
    }
    for jurisdiction, amount in parts.items():
        yield Quantity(unit=unit, jurisdiction=jurisdiction, amount=amount, working=working)


def _portion_working(portion: Portion, unit: Unit) -> dict[str, object]:
    """Return a portion as the working stores it, with its weight in seconds or in queries."""
    weight = seconds(portion.weight) if unit == Unit.MINUTE else int(portion.weight)
    factors = []
    for step in STEPS:
        finding = finding_at(step, portion)
        if finding:
            factors.append(_finding_working(step, finding))
    return {"trunk_group": portion.trunk_group, "what": portion.what, "weight": plain(weight), "factors": factors}


def _finding_working(step: str, finding: Finding) -> dict[str, object]:
    percent = round_half_up(finding.share * 100, _PERCENT_PLACES)
    return {
        "step": step,
        "percent": plain(percent),
        "origin": finding.origin,
        "section": finding.section,
        "is_default": finding.is_default,
    }
