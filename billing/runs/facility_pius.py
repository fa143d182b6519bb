"""Choosing the percent of interstate use (PIU) that divides a monthly or one-time charge."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from django.db.models import Sum

from billing.accounts.cycles import Cycle
from billing.accounts.models import Factor, Service
from billing.rating.basis import FactorInForce
from billing.rating.jurisdiction import DEFAULT, describe, seconds
from billing.runs.facts import RatingFacts
from common.calendars import DAY, quarter_start
from common.money import plain, round_half_up
from tariffs.terms.receivables import SpecialAccess
from tariffs.terms.usage import Start
from tariffs.vocabulary import Direction, FactorKind, Traffic


class Piu(NamedTuple):
    percent: Decimal
    origin: str  # Where it came from, as the bill prints it.


def special_access_piu(interstate_percent: Decimal, rule: SpecialAccess) -> Piu:
    """Return 100 or 0 for special access with this much interstate traffic, since it is never split."""
    is_interstate = rule.is_interstate(interstate_percent)
    verdict = "all of it is interstate" if is_interstate else "none of it is interstate"
    origin = f"Special access with {plain(interstate_percent)}% interstate traffic, so {verdict}"
    return Piu(Decimal(100 if is_interstate else 0), origin)


class FacilityPius:
    """The PIUs that can divide an account's charges, on any of its bills. Each fact is read once, if it is needed."""

    def __init__(self, facts: RatingFacts) -> None:
        self.facts = facts
        self.account = facts.account
        self._measured = cache(self._measure)
        self._of_account = cache(self._factors_of_account)

    def on_bill(self, cycle: Cycle, service: Service | None = None, *, day: date = date.max) -> Piu:
        """Return the PIU that a cycle's bill gives a service as it stands on a day, or else any other charge.

        The measured PIU comes first if it applies yet (Zayo 2.3.3(F)), and then the tariff's sources. A service's own
        facility PIU beats the account's. A charge that is for no service began with the account.
        """
        terms = self.account.tariff.terms_on(cycle.bill_date)
        values = service.timeline.span_on(day).values if service else {}
        if values.get("kind") == Service.Kind.SPECIAL:
            return special_access_piu(values["interstate_percent"], terms.special_access)

        rule = terms.apportioning
        quarter_end = quarter_start(cycle.end + DAY) - DAY  # Of the last quarter that is over by the cut-off.
        began = service.start if service else self.account.opened
        if rule.measured_after_first_quarter and began <= quarter_end and (measured := self._measured(quarter_end)):
            return measured
        on_file = dict(self._of_account(cycle))
        if service and (own := self._factor_of(service, cycle)):
            on_file[FactorKind.PIU_FACILITY] = own
        for kind in map(FactorKind, rule.sources):
            if kind in on_file:
                return Piu(on_file[kind].percent, describe(on_file[kind]))
        if service and rule.default:
            return Piu(Decimal(rule.default), DEFAULT)
        return Piu(Decimal(0), "")

    def _factors_of_account(self, cycle: Cycle) -> dict[FactorKind, FactorInForce]:
        in_force = self.facts.factors_for(start=cycle.start, bill_date=cycle.bill_date)
        return {factor.kind: factor for factor in in_force if not factor.trunk_group}

    def _factor_of(self, service: Service, cycle: Cycle) -> FactorInForce | None:
        """Return the last facility PIU in force that names the service, if any does."""
        for start, factor in reversed(self._of_services.get(service.pk, [])):
            if start.covers(bill_date=cycle.bill_date, period_start=cycle.start):
                return factor
        return None

    @cached_property
    def _of_services(self) -> dict[int, list[tuple[Start, FactorInForce]]]:
        factors = list(Factor.objects.filter(account=self.account).order_by("received"))
        by_service: dict[int, list[tuple[Start, FactorInForce]]] = {}
        for factor in factors:
            if factor.service_id:
                in_force = FactorInForce(FactorKind(factor.kind), factor.percent, factor.received, factor.source)
                start = factor.start(self.account.tariff, factors)
                by_service.setdefault(factor.service_id, []).append((start, in_force))
        return by_service

    def _measure(self, last_day: date) -> Piu | None:
        """Return the interstate share of a quarter's determined originating toll time, if there is any such time."""
        first_day = quarter_start(last_day)
        totals = self.account.daily_totals.filter(
            day__range=(first_day, last_day), direction=Direction.ORIGINATING, traffic=Traffic.TOLL
        )
        sums = totals.aggregate(interstate=Sum("interstate_ms", default=0), intrastate=Sum("intrastate_ms", default=0))
        interstate_ms = int(sums["interstate"])
        determined_ms = interstate_ms + int(sums["intrastate"])
        if not determined_ms:
            return None
        percent = round_half_up(Fraction(100 * interstate_ms, determined_ms), places=0)
        figures = f"{seconds(interstate_ms)} of {seconds(determined_ms)} originating seconds"
        return Piu(percent, f"Measured from {first_day} to {last_day}: {figures}")
