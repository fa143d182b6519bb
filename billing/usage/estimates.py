"""Estimating the calls of days that a switch failed to record (Zayo 2.10.1)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet, Sum

from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.models import Account, TrunkGroup
from billing.usage.models import MEASURES, DailyTotal, Estimate
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead, refuse_if_negative
from common.money import round_half_up
from common.permissions import Actor, require

LOOK_BACK_DAYS = 91
MS_A_MINUTE = 60_000


def propose(account: Account, trunk_group: TrunkGroup, first_day: date, last_day: date) -> Estimate:
    """An unsaved estimate: for each lost day, the average of the days with calls in the 13 weeks before."""
    if not account.tariff.terms_on(first_day).lost_usage:
        raise Refusal(f"{account.tariff} does not allow estimates.", field="account")
    if trunk_group not in current_trunk_groups(account):
        raise Refusal(f"{account} does not use {trunk_group}.", field="trunk_group")
    if last_day < first_day or not (account.is_open_on(first_day) and account.is_open_on(last_day)):
        raise Refusal("The days must run forward, within the time that the account is open.", field="last_day")
    totals = DailyTotal.objects.filter(account=account, trunk_group=trunk_group)
    if recorded := _days_with_calls(totals.filter(day__range=(first_day, last_day))):
        raise Refusal(f"{trunk_group} has calls on {min(recorded)}. Estimate only days with none.", field="first_day")
    before = totals.filter(day__range=(first_day - DAY * LOOK_BACK_DAYS, first_day - DAY))
    if not (days := len(_days_with_calls(before))):
        raise Refusal(f"{trunk_group} has no calls in the {LOOK_BACK_DAYS} days before, to estimate from.")
    sums = before.order_by("direction", "traffic").values_list("direction", "traffic").annotate(*map(Sum, MEASURES))
    a_day = [
        {"direction": direction, "traffic": traffic}
        | _scaled(dict(zip(MEASURES, counts, strict=True)), Fraction(1, days))
        for direction, traffic, *counts in sums
    ]
    basis = f"the average of {days} earlier days"
    return Estimate(
        account=account, trunk_group=trunk_group, first_day=first_day, last_day=last_day, a_day=a_day, basis=basis
    )


def minutes_a_day(estimate: Estimate) -> Decimal:
    ms = sum(row[name] for row in estimate.a_day for name in MEASURES if name.endswith("_ms"))
    return round_half_up(Fraction(ms, MS_A_MINUTE))


def enter(estimate: Estimate, *, minutes: Decimal | None, reason: str, today: date, by: Actor) -> Estimate:
    """Store a proposal, scaled to the clerk's own minutes a day if there are any."""
    require(by, "usage.add_estimate", "enter estimates")
    refuse_if_ahead(estimate.last_day, today, field="last_day")
    refuse_if_negative(minutes=minutes)
    if minutes is not None and minutes != (proposed := minutes_a_day(estimate)):
        if not proposed:
            raise Refusal("The earlier days have no minutes to scale.", field="minutes")
        estimate.a_day = [row | _scaled(row, Fraction(minutes) / Fraction(proposed)) for row in estimate.a_day]
        estimate.basis += f", scaled from {proposed} minutes a day"
    with locked(estimate.account) as account:
        standing = account.estimates.filter(trunk_group=estimate.trunk_group, is_cancelled=False)
        if clash := standing.filter(first_day__lte=estimate.last_day, last_day__gte=estimate.first_day).first():
            raise Refusal(f"Those days overlap the estimate for {clash}.", field="first_day")
        estimate.reason, estimate.entered_by = reason, by
        _save(estimate, by)
    return estimate


def cancel(estimate: Estimate, *, by: Actor) -> None:
    require(by, "usage.add_estimate", "cancel estimates")
    with locked(estimate.account):
        estimate.is_cancelled = True
        _save(estimate, by)


def _save(estimate: Estimate, by: Actor) -> None:
    save_as(estimate, by)
    billed = estimate.account.billed_periods.filter(start__lte=estimate.last_day, end__gte=estimate.first_day)
    billed.update(needs_rating=True)


def _days_with_calls(totals: QuerySet[DailyTotal]) -> list[date]:
    return [day for day, calls in totals.order_by().values_list("day").annotate(Sum("calls")) if calls]


def _scaled(counts: dict[str, int], by: Fraction) -> dict[str, int]:
    return {name: int(round_half_up(counts[name] * by, 0)) for name in MEASURES}
