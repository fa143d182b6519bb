"""Choosing the percent of interstate use (PIU) by which a bill shows its monthly and one-time charges in two shares."""

from collections.abc import Sequence
from decimal import Decimal

from billing.accounts.cycles import Cycle
from billing.rating.flat_charge_shares import apportion
from billing.rating.jurisdiction import describe
from billing.rating.lines import Line
from billing.runs.facts import RatingFacts
from common.money import ZERO


def apportioned(lines: Sequence[Line], *, billed: Sequence[Line], facts: RatingFacts, cycle: Cycle) -> list[Line]:
    """Return the lines, with each charge as an interstate and an intrastate share.

    `billed` has the earlier lines of the charges that are trued up. Each of those keeps the percent that it had.
    """
    earlier = {line.key: line.working for line in billed if "piu" in line.working}
    shares = []
    for line in lines:
        if line.book:  # It is not revenue of either jurisdiction.
            shares.append(line)
        elif line.key in earlier:
            shares += apportion(line, piu=Decimal(earlier[line.key]["piu"]), origin=earlier[line.key]["piu_origin"])
        else:
            piu, origin = _piu_in_force(facts, cycle)
            shares += apportion(line, piu=piu, origin=origin)
    return shares


def _piu_in_force(facts: RatingFacts, cycle: Cycle) -> tuple[Decimal, str]:
    """Return the first of the tariff's sources that the account has, and where it came from."""
    in_force = facts.factors_for(start=cycle.start, bill_date=cycle.bill_date)
    for kind in facts.account.tariff.terms_on(cycle.bill_date).apportioning.sources:
        for factor in in_force:
            if factor.kind == kind and not factor.trunk_group:
                return factor.percent, describe(factor)
    return ZERO, ""
