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
    """Return an unsaved estimate: for each lost day, the average of the days with calls in the 13 weeks before."""
    _check_may_estimate(account, trunk_group, first_day=first_day, last_day=last_day)
    totals = DailyTotal.objects.filter(account=account, trunk_group=trunk_group)
    recorded_days = _days_with_calls(totals.filter(day__range=(first_day, last_day)))
    if recorded_days:
        message = f"{trunk_group} has calls on {min(recorded_days)}. Estimate only days with none."
        raise Refusal(message, field="first_day")
    earlier_totals = totals.filter(day__range=(first_day - DAY * LOOK_BACK_DAYS, first_day - DAY))
    day_count = len(_days_with_calls(earlier_totals))
    if not day_count:
        raise Refusal(f"{trunk_group} has no calls in the {LOOK_BACK_DAYS} days before, to estimate from.")
    return Estimate(
        account=account,
        trunk_group=trunk_group,
        first_day=first_day,
        last_day=last_day,
        a_day=_average_day(earlier_totals, day_count),
        basis=f"the average of {day_count} earlier days",
    )


def _check_may_estimate(account: Account, trunk_group: TrunkGroup, *, first_day: date, last_day: date) -> None:
    if not account.tariff.terms_on(first_day).lost_usage:
        raise Refusal(f"{account.tariff} does not allow estimates.", field="account")
    if trunk_group not in current_trunk_groups(account):
        raise Refusal(f"{account} does not use {trunk_group}.", field="trunk_group")
    if last_day < first_day or not (account.is_open_on(first_day) and account.is_open_on(last_day)):
        raise Refusal("The days must run forward, within the time that the account is open.", field="last_day")


def _average_day(totals: QuerySet[DailyTotal], day_count: int) -> list[dict[str, str | int]]:
    """Return one day's share of the totals, as a row for each direction and kind of traffic."""
    groups = totals.order_by("direction", "traffic").values_list("direction", "traffic")
    rows: list[dict[str, str | int]] = []
    for direction, traffic, *sums in groups.annotate(*map(Sum, MEASURES)):
        measures = dict(zip(MEASURES, sums, strict=True))
        rows.append({"direction": direction, "traffic": traffic, **_scaled(measures, Fraction(1, day_count))})
    return rows


def minutes_a_day(estimate: Estimate) -> Decimal:
    """Return the minutes that the estimate gives each lost day, to two places."""
    durations = ("interstate_ms", "intrastate_ms", "undetermined_ms")
    milliseconds = sum(row[name] for row in estimate.a_day for name in durations)
    return round_half_up(Fraction(milliseconds, MS_A_MINUTE))


def enter(estimate: Estimate, *, minutes: Decimal | None, reason: str, today: date, by: Actor) -> Estimate:
    """Store a proposal, scaled to the clerk's own minutes a day if there are any."""
    require(by, "usage.add_estimate", "enter estimates")
    refuse_if_ahead(estimate.last_day, today, field="last_day")
    refuse_if_negative(minutes=minutes)
    if minutes is not None:
        _scale_to(estimate, minutes)
    with locked(estimate.account) as account:
        standing = account.estimates.filter(trunk_group=estimate.trunk_group, is_cancelled=False)
        clash = standing.filter(first_day__lte=estimate.last_day, last_day__gte=estimate.first_day).first()
        if clash:
            raise Refusal(f"Those days overlap the estimate for {clash}.", field="first_day")
        estimate.reason = reason
        estimate.entered_by = by
        _save(estimate, by)
    return estimate


def _scale_to(estimate: Estimate, minutes: Decimal) -> None:
    """Change every figure of the estimate in proportion, so that it comes to these minutes a day."""
    proposed = minutes_a_day(estimate)
    if minutes == proposed:
        return
    if not proposed:
        raise Refusal("The earlier days have no minutes to scale.", field="minutes")
    factor = Fraction(minutes) / Fraction(proposed)
    estimate.a_day = [row | _scaled(row, factor) for row in estimate.a_day]
    estimate.basis += f", scaled from {proposed} minutes a day"


def cancel(estimate: Estimate, *, by: Actor) -> None:
    """Cancel an estimate. If it has been billed, the next bill takes it back."""
    require(by, "usage.add_estimate", "cancel estimates")
    with locked(estimate.account):
        estimate.is_cancelled = True
        _save(estimate, by)


def _save(estimate: Estimate, by: Actor) -> None:
    """Store the estimate, and mark the billed periods that it touches to be rated again."""
    save_as(estimate, by)
    billed = estimate.account.billed_periods.filter(start__lte=estimate.last_day, end__gte=estimate.first_day)
    billed.update(needs_rating=True)


def _days_with_calls(totals: QuerySet[DailyTotal]) -> list[date]:
    """Return the days that still have calls, once those that were taken back are subtracted."""
    calls_by_day = totals.order_by().values_list("day").annotate(Sum("calls"))
    return [day for day, calls in calls_by_day if calls]


def _scaled(measures: dict[str, int], factor: Fraction) -> dict[str, int]:
    """Return each measure times the factor, rounded to a whole number."""
    return {name: int(round_half_up(measures[name] * factor, 0)) for name in MEASURES}
