"""Choosing the percent of interstate use (PIU) by which a bill shows its monthly and one-time charges in two shares."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Sum

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account, Factor
from billing.rating.basis import FactorInForce
from billing.rating.flat_charge_shares import apportion
from billing.rating.jurisdiction import DEFAULT, describe, seconds
from billing.rating.lines import Line
from billing.runs.facts import RatingFacts
from common.calendars import DAY, quarter_start
from common.money import round_half_up
from tariffs.vocabulary import Direction, FactorKind, Traffic

_SUBJECTS_OF_A_SERVICE = ("service", "price", "minimum")  # The second part of such a line's key is the service's code.


class _Piu(NamedTuple):
    percent: Decimal
    origin: str  # Where it came from, as the bill prints it.


def apportioned(lines: Sequence[Line], *, billed: Sequence[Line], facts: RatingFacts, cycle: Cycle) -> list[Line]:
    """Return the lines, with each charge as an interstate and an intrastate share.

    `billed` has the earlier lines of the charges that are trued up. Each of those keeps the percent that it had.
    """
    if all(line.book for line in lines):
        return list(lines)
    earlier = {line.key: line.working for line in billed if "piu" in line.working}
    pius = _Pius(facts, cycle)
    shares = []
    for line in lines:
        if line.book:  # It is not revenue of either jurisdiction.
            shares.append(line)
        elif line.key in earlier:
            shares += apportion(line, piu=Decimal(earlier[line.key]["piu"]), origin=earlier[line.key]["piu_origin"])
        else:
            piu = pius.of(line)
            shares += apportion(line, piu=piu.percent, origin=piu.origin)
    return shares


class _Pius:
    """The PIUs that can divide one bill's charges, read once for all of them."""

    def __init__(self, facts: RatingFacts, cycle: Cycle) -> None:
        self.account = facts.account
        self.rule = self.account.tariff.terms_on(cycle.bill_date).apportioning
        in_force = facts.factors_for(start=cycle.start, bill_date=cycle.bill_date)
        self.of_account = {factor.kind: factor for factor in in_force if not factor.trunk_group}
        self.of_services = _factors_of_services(self.account, cycle)
        self.quarter_end = quarter_start(cycle.end + DAY) - DAY  # Of the last quarter that is over by the cut-off.
        self.measured = None
        self.first_days: dict[str, date] = {}
        if self.rule.measured_after_first_quarter:
            self.measured = _measured(self.account, quarter_start(self.quarter_end), self.quarter_end)
            self.first_days = dict(self.account.services.values_list("code", "start"))

    def of(self, line: Line) -> _Piu:
        """Return the measured PIU if it applies yet (Zayo 2.3.3(F)), or else the first of the tariff's sources.

        A service's own facility PIU beats the account's. A charge that is for no service began with the account.
        """
        service = line.key_parts[1] if line.subject in _SUBJECTS_OF_A_SERVICE else ""
        began = self.first_days.get(service, self.account.opened)
        if self.measured and began <= self.quarter_end:
            return self.measured
        on_file = dict(self.of_account)
        if service in self.of_services:
            on_file[FactorKind.PIU_FACILITY] = self.of_services[service]
        for kind in map(FactorKind, self.rule.sources):
            if kind in on_file:
                return _Piu(on_file[kind].percent, describe(on_file[kind]))
        if service and self.rule.default:
            return _Piu(Decimal(self.rule.default), DEFAULT)
        return _Piu(Decimal(0), "")


def _factors_of_services(account: Account, cycle: Cycle) -> dict[str, FactorInForce]:
    """Return the last facility PIU in force for each service that has its own, by the service's code."""
    factors = list(Factor.objects.filter(account=account).select_related("service").order_by("received"))
    in_force = {}
    for factor in factors:
        if not factor.service:
            continue
        if factor.start(account.tariff, factors).covers(bill_date=cycle.bill_date, period_start=cycle.start):
            kind = FactorKind(factor.kind)
            in_force[factor.service.code] = FactorInForce(kind, factor.percent, factor.received, factor.source)
    return in_force


def _measured(account: Account, first_day: date, last_day: date) -> _Piu | None:
    """Return the interstate share of these days' determined originating toll time, if there is any such time."""
    totals = account.daily_totals.filter(
        day__range=(first_day, last_day), direction=Direction.ORIGINATING, traffic=Traffic.TOLL
    )
    sums = totals.aggregate(interstate=Sum("interstate_ms", default=0), intrastate=Sum("intrastate_ms", default=0))
    interstate_ms = int(sums["interstate"])
    determined_ms = interstate_ms + int(sums["intrastate"])
    if not determined_ms:
        return None
    percent = round_half_up(Fraction(100 * interstate_ms, determined_ms), places=0)
    figures = f"{seconds(interstate_ms)} of {seconds(determined_ms)} originating seconds"
    return _Piu(percent, f"Measured from {first_day} to {last_day}: {figures}")
