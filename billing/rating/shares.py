"""Dividing a quantity between jurisdictions so that the parts add up."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from billing.rating.jurisdiction import Portion
from common.money import round_half_up
from tariffs.vocabulary import Jurisdiction

STEPS = {"intramta": Jurisdiction.INTRAMTA, "interstate": Jurisdiction.INTERSTATE, "voip": Jurisdiction.INTRASTATE_VOIP}


def split(whole: int, portions: Sequence[Portion]) -> dict[Jurisdiction, Decimal]:
    """Each step takes its weighted share of what the steps before it left, rounded to two decimals."""
    parts, left = {}, Decimal(whole)
    weights = [portion.weight for portion in portions]
    for step, jurisdiction in STEPS.items():
        findings = [getattr(portion, step) for portion in portions]
        taken = [
            weight * found.share if found else Fraction(0) for weight, found in zip(weights, findings, strict=True)
        ]
        if any(taken):
            parts[jurisdiction] = round_half_up(Fraction(left) * sum(taken) / sum(weights))
            left -= parts[jurisdiction]
            weights = [weight - gone for weight, gone in zip(weights, taken, strict=True)]
    parts[Jurisdiction.INTRASTATE] = left
    return {jurisdiction: quantity for jurisdiction, quantity in parts.items() if quantity}
