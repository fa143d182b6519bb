"""What a group has to be priced: minutes, queries and local calls, by jurisdiction, each with its working."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any

from billing.rating.basis import Usage
from billing.rating.jurisdiction import Jurisdictions, Portion, seconds
from billing.rating.shares import STEPS, split
from common.money import plain, round_half_up
from tariffs.vocabulary import QUERY_UNITS, Jurisdiction, Traffic, Unit

MS_A_MINUTE = 60_000


@dataclass(frozen=True)
class Quantity:
    unit: Unit
    jurisdiction: Jurisdiction
    amount: Decimal
    working: dict[str, Any]


def quantities(usages: Sequence[Usage], jurisdictions: Jurisdictions) -> Iterator[Quantity]:
    ms, calls = sum(usage.ms for usage in usages), sum(usage.calls for usage in usages)
    minutes = ceil(Fraction(ms, MS_A_MINUTE))
    source = {"trunk_groups": [usage.trunk_group for usage in usages], "calls": calls, "seconds": plain(seconds(ms))}
    if usages[0].traffic == Traffic.LOCAL:
        for unit, whole in ((Unit.MINUTE, minutes), (Unit.CALL, calls)):
            yield Quantity(unit, Jurisdiction.LOCAL, Decimal(whole), source | {"whole": whole})
        return
    portions = [portion for usage in usages for portion in jurisdictions.of_seconds(usage)]
    yield from _divided(Unit.MINUTE, minutes, portions, source)
    for unit in QUERY_UNITS:
        counts = {usage.trunk_group: usage.query_counts[unit] for usage in usages}
        portions = [jurisdictions.of_queries(code, count) for code, count in counts.items() if count]
        yield from _divided(unit, sum(counts.values()), portions, source)


def _divided(unit: Unit, whole: int, portions: list[Portion], source: dict[str, Any]) -> Iterator[Quantity]:
    parts = split(whole, portions)
    working = source | {
        "whole": whole,
        "parts": {str(jurisdiction): plain(amount) for jurisdiction, amount in parts.items()},
        "portions": [_written_out(portion, unit) for portion in portions],
    }
    for jurisdiction, amount in parts.items():
        yield Quantity(unit, jurisdiction, amount, working)


def _written_out(portion: Portion, unit: Unit) -> dict[str, Any]:
    findings = {step: finding for step in STEPS if (finding := getattr(portion, step))}
    return {
        "trunk_group": portion.trunk_group,
        "what": portion.what,
        "weight": plain(seconds(portion.weight) if unit == Unit.MINUTE else int(portion.weight)),
        "factors": [
            {
                "step": step,
                "percent": plain(round_half_up(finding.share * 100, 10)),
                "origin": finding.origin,
                "section": finding.section,
            }
            for step, finding in findings.items()
        ],
    }
