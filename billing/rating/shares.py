"""Dividing a quantity between jurisdictions so that the parts add up."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from billing.rating.jurisdiction import Finding, Portion
from common.money import round_half_up
from tariffs.vocabulary import Jurisdiction

# The steps of a division, in order. Each is named for the field of a Portion that holds its share.
STEPS = {
    "intramta": Jurisdiction.INTRAMTA,
    "interstate": Jurisdiction.INTERSTATE,
    "local": Jurisdiction.LOCAL,
    "voip": Jurisdiction.INTRASTATE_VOIP,
}


def split(whole: int, portions: Sequence[Portion]) -> dict[Jurisdiction, Decimal]:
    """Return each jurisdiction's part of a whole number of minutes or queries. Parts of zero are left out.

    Each step takes its share of what the steps before it left, rounded to two decimals. That share is the average of
    the portions' shares, weighted by what is left of each portion. What remains at the end is intrastate.
    """
    parts = {}
    quantity_left = Decimal(whole)
    weights_left = [portion.weight for portion in portions]
    for step, jurisdiction in STEPS.items():
        weights_taken = []
        for portion, weight in zip(portions, weights_left, strict=True):
            finding = finding_at(step, portion)
            weights_taken.append(weight * finding.share if finding else Fraction(0))
        if not any(weights_taken):
            continue
        part = round_half_up(Fraction(quantity_left) * sum(weights_taken) / sum(weights_left))
        parts[jurisdiction] = part
        quantity_left -= part
        weights_left = [weight - taken for weight, taken in zip(weights_left, weights_taken, strict=True)]
    parts[Jurisdiction.INTRASTATE] = quantity_left
    return {jurisdiction: part for jurisdiction, part in parts.items() if part}


def finding_at(step: str, portion: Portion) -> Finding | None:
    """Return the share that one of the `STEPS` takes from the portion, or None if the step does not apply to it."""
    return getattr(portion, step)
