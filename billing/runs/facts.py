"""Fetching from the database what rating needs."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

from django.db.models import Max, Q

from billing.accounts.billed_periods import current_trunk_groups, frozen_parts
from billing.accounts.models import Account, BilledPeriod, Factor
from billing.accounts.prices import prices_of
from billing.accounts.routes import Route, joined, parts_in_period, uncovered
from billing.rating.basis import COUNTS, Basis, FactorInForce, Usage
from billing.usage.models import Batch
from common.calendars import days_through
from common.errors import Refusal
from tariffs.rates import Price
from tariffs.terms.usage import Start
from tariffs.vocabulary import USAGE_UNITS, Direction, FactorKind, Traffic


def latest_batch() -> int:
    return Batch.objects.aggregate(last=Max("pk"))["last"] or 0


def usage_between(account: Account, first_day: date, last_day: date, *, through: int) -> list[Usage]:
    rows = account.daily_totals.filter(day__range=(first_day, last_day), batch__lte=through)
    sums: dict[tuple[object, ...], Usage] = {}
    for code, day, direction, traffic, *counts in rows.values_list(
        "trunk_group__code", "day", "direction", "traffic", *COUNTS
    ):
        usage, key = Usage(code, day, Direction(direction), Traffic(traffic), *counts), (code, day, direction, traffic)
        sums[key] = sums[key] + usage if key in sums else usage
    return [sums[key] for key in sorted(sums) if sums[key].calls]


class RatingFacts:
    """One account's rates, factors and routes, read once for all of its periods."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.prices = prices_of(account, USAGE_UNITS)
        own_or_carriers = Factor.objects.filter(Q(account=account) | Q(tariff=account.tariff_id), service=None)
        factors = list(own_or_carriers.select_related("trunk_group").order_by("received", "pk"))
        audits = list(account.pvu_audits.select_related("factor")) if factors else []
        self.factors: list[tuple[Start, FactorInForce]] = []
        for factor in factors:
            spans = (span for audit in audits for span in (audit.sets_aside(factor), audit.overrules(factor)))
            pauses = tuple(filter(None, spans))
            self.factors.append((replace(factor.start(account.tariff, factors), pauses=pauses), _in_force(factor)))

    @property
    def digest(self) -> str:
        """While this stays the same, no billed period's rates or factors have changed."""
        return hashlib.sha256(repr((self.prices, self.factors)).encode()).hexdigest()

    @cached_property
    def current_routes(self) -> dict[str, Route]:
        """The account's routes over all time, as the trunk groups' timelines have them."""
        groups = current_trunk_groups(self.account).prefetch_related("changes")
        parts_by_code = {group.code: group.dated_routes(self.account) for group in groups}
        return {code: joined(parts) for code, parts in parts_by_code.items() if parts}

    @cached_property
    def _billed_under(self) -> dict[date, str]:
        return dict(self.account.billed_periods.values_list("start", "interstate_tariff__code"))

    def interstate_tariff_of(self, period_start: date) -> str:
        """Return the code of the interstate tariff that a period was billed under, or else of the account's."""
        return self._billed_under.get(period_start) or self.account.interstate_tariff.code

    def factors_for(self, *, start: date, bill_date: date) -> tuple[FactorInForce, ...]:
        """The last received of each kind and trunk group, among those in force."""
        latest = {
            (factor.kind, factor.trunk_group): factor
            for begins, factor in self.factors
            if begins.covers(bill_date=bill_date, period_start=start)
        }
        return tuple(latest[key] for key in sorted(latest))

    def prices_for(self, period: BilledPeriod) -> tuple[Price, ...]:
        tariffs = (self.account.tariff.code, period.interstate_tariff.code)
        return tuple(price for price in self.prices if price.tariff in tariffs and price.effective <= period.end)

    def routes_for(self, period: BilledPeriod) -> dict[str, Route]:
        """Return the period's routes: as they were billed, and by their timelines on any other days."""
        parts_by_code = frozen_parts(period) if period.pk else {}
        for code, route in self.current_routes.items():
            frozen = parts_by_code.get(code, [])
            in_period = parts_in_period(route, start=period.start, end=period.end)
            parts_by_code[code] = frozen + uncovered(in_period, by=frozen)
        return {code: joined(parts) for code, parts in parts_by_code.items() if parts}

    def estimates_for(self, period: BilledPeriod, usage: Sequence[Usage]) -> Iterator[Usage]:
        """For the days that still have no real calls."""
        recorded = {(each.trunk_group, each.day) for each in usage}
        estimates = self.account.estimates.filter(first_day__lte=period.end, last_day__gte=period.start)
        for estimate in estimates.filter(is_cancelled=False).select_related("trunk_group"):
            code = estimate.trunk_group.code
            for day in days_through(max(estimate.first_day, period.start), min(estimate.last_day, period.end)):
                for row in estimate.a_day if (code, day) not in recorded and self.account.is_open_on(day) else ():
                    counts = {name: row.get(name, 0) for name in COUNTS}
                    yield Usage(code, day, Direction(row["direction"]), Traffic(row["traffic"]), **counts)

    def signalling_section(self, period: BilledPeriod) -> str:
        term = self.account.tariff.terms_on(period.bill_date).factors.altered_signalling
        return term.citation if term else ""

    def basis(self, period: BilledPeriod, usage: Sequence[Usage]) -> Basis:
        routes = self.routes_for(period)

        def has_a_route(each: Usage) -> bool:
            return each.trunk_group in routes and routes[each.trunk_group].covers(each.day)

        estimates = tuple(filter(has_a_route, self.estimates_for(period, usage)))
        used = sorted({each.trunk_group for each in (*usage, *estimates)})
        if strays := [each.trunk_group for each in usage if not has_a_route(each)]:
            raise Refusal(f"Trunk group {strays[0]} changed during the bill run. Run it again.")
        return Basis(
            start=period.start,
            end=period.end,
            tariff=self.account.tariff.code,
            interstate_tariff=period.interstate_tariff.code,
            terms=self.account.tariff.terms_on(period.bill_date).usage,
            routes={code: routes[code] for code in used},
            factors=self.factors_for(start=period.start, bill_date=period.bill_date),
            prices=self.prices_for(period),
            estimates=estimates,
            highest_rate_under=self.signalling_section(period) if period.is_at_highest_rate else "",
            pvu_applies=period.pvu_applies,
            needs_a_line=True,
        )


def _in_force(factor: Factor) -> FactorInForce:
    trunk_group = factor.trunk_group.code if factor.trunk_group else ""
    return FactorInForce(FactorKind(factor.kind), factor.percent, factor.received, factor.source, trunk_group)
