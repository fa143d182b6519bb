"""Keeping billed periods safe from later edits, and a manager's way around that.

Issuing a bill freezes its period's routes, which are its trunk groups as they stand. So a late call is rated as the
others were. `backdate` and `rate_again` give billed periods today's set-up instead. The next bill then carries a
true-up, which is what is now due for those periods less what was billed. A change with a day reaches them through
`follow_change`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet

from billing.accounts.models import (
    Account,
    Backdating,
    BilledPeriod,
    Office,
    PeriodRoute,
    Service,
    TrunkGroup,
    TrunkGroupChange,
)
from billing.accounts.models.periods import ROUTE_JSON
from billing.accounts.routes import Route, joined, parts_in_period, uncovered
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require

# The fields of a route that follow from a trunk group's field, where that is not just the one of the same name.
_ROUTE_FIELDS = {
    "account": ("cic",),
    "office": ("office", "time_zone", "territory", "miles"),
    "far_office": ("miles",),
}


def current_trunk_groups(account: Account, *, since: date = date.min) -> QuerySet[TrunkGroup]:
    """Return the account's own trunk groups and, if it has a CIC, the shared ones under its tariff.

    Those that it had on any day from `since` are among them. A CIC is the carrier identification code that says whose
    call it is on a shared trunk group.
    """
    wanted = Q(account=account)
    if account.cic:
        wanted |= Q(account=None, office__tariff=account.tariff_id)
    formerly = TrunkGroupChange.objects.filter(wanted, effective__gt=since).values("record")
    return TrunkGroup.objects.filter(wanted | Q(pk__in=formerly)).select_related("office", "far_office", "account")


def frozen_parts(period: BilledPeriod) -> dict[str, list[Route]]:
    """Return the parts of routes that the period keeps, by the code of the trunk group."""
    parts = defaultdict(list)
    for row in period.routes.all():
        route = row.route
        parts[route.trunk_group].append(route)
    return parts


def freeze(period: BilledPeriod, routes: Iterable[Route]) -> None:
    """Store the routes for the days on which the period has none yet. Those that it has stay as they are.

    Shared trunk groups are left out while another account has the same CIC. Freezing them would settle whose calls
    those are by the luck of who is billed first.
    """
    frozen = frozen_parts(period)
    parts = []
    for route in routes:
        in_period = parts_in_period(route, start=period.start, end=period.end)
        parts += uncovered(in_period, by=frozen.get(route.trunk_group, ()))
    if any(part.cic for part in parts) and _shares_its_cic(period):
        parts = [part for part in parts if not part.cic]

    ids = dict(TrunkGroup.objects.filter(code__in={part.trunk_group for part in parts}).values_list("code", "pk"))
    rows = [_row(period, ids[part.trunk_group], part) for part in parts]
    PeriodRoute.objects.bulk_create(rows, ignore_conflicts=True)


def _row(period: BilledPeriod, trunk_group_id: int, part: Route) -> PeriodRoute:
    first_day = None if part.first_day == date.min else part.first_day
    details = ROUTE_JSON.dump_python(part, mode="json")
    return PeriodRoute(period=period, trunk_group_id=trunk_group_id, first_day=first_day, details=details)


def _shares_its_cic(period: BilledPeriod) -> bool:
    """Return whether another account with the same tariff and CIC was open with this one during the period."""
    account = period.account
    last_day = min(period.end, account.closed or period.end)
    same_cic = Account.objects.filter(tariff=account.tariff_id, cic=account.cic, opened__lte=last_day)
    return same_cic.exclude(pk=account.pk).exclude(closed__lt=period.start).exists()


@transaction.atomic
def backdate(subject: TrunkGroup | Office, *, since: date, reason: str, by: Actor) -> int:
    """Give today's set-up to the billed periods that end on or after `since`, and return how many they are.

    For an office, that is the set-up of every trunk group and circuit that has it at either end.
    """
    require(by, "accounts.rerate", "back-date a change")
    trunk_groups = list(subject.trunk_groups_at_either_end()) if isinstance(subject, Office) else [subject]
    period_ids: set[int] = set()
    for trunk_group in trunk_groups:
        period_ids |= _freeze_again(trunk_group, since=since)
    office = subject if isinstance(subject, Office) else None
    if office:
        circuits = Service.that_ever(Q(office=office) | Q(far_office=office))
        periods = BilledPeriod.objects.filter(account__in=circuits.values("account"), end__gte=since)
        period_ids.update(periods.values_list("pk", flat=True))
    subject_name = f"{subject._meta.verbose_name} {subject}"
    return _order_rating(period_ids, subject=subject_name, office=office, since=since, reason=reason, by=by)


def _freeze_again(trunk_group: TrunkGroup, *, since: date) -> set[int]:
    """Replace the trunk group's frozen routes with today's, and return the ids of the periods that lost or gained one.

    It refuses a change that would move calls which have been purged, since those cannot be placed again.
    """
    frozen = PeriodRoute.objects.filter(trunk_group=trunk_group, period__end__gte=since)
    period_ids = set(frozen.values_list("period", flat=True))
    placements_before = _placements_of_purged_calls(trunk_group)
    frozen.delete()
    period_ids |= _freeze_days(trunk_group, _billed_periods_served_by(trunk_group).filter(end__gte=since))
    _check_purged_calls_stay(trunk_group, placements_before)
    return period_ids


def _billed_periods_served_by(trunk_group: TrunkGroup) -> QuerySet[BilledPeriod]:
    """Return the periods of each account that ever had the trunk group or, while it was shared, could use it."""
    served = Q()
    for span in trunk_group.timeline.spans:
        served |= Q(account__in=trunk_group.as_of(span.values).accounts_served())
    return BilledPeriod.objects.filter(served).select_related("account")


def _freeze_days(
    trunk_group: TrunkGroup, periods: Iterable[BilledPeriod], *, first_day: date = date.min, last_day: date = date.max
) -> set[int]:
    """Freeze the trunk group as its timeline has it on these days, and return the ids of the periods that it serves."""
    period_ids = set()
    for period in periods:
        days = (max(first_day, period.start), min(last_day, period.end))
        parts = [part for route in trunk_group.dated_routes(period.account) for part in route.within(*days)]
        if parts:
            freeze(period, [joined(parts)])
            period_ids.add(period.pk)
    return period_ids


def follow_change(trunk_group: TrunkGroup, *, day: date, fields: Collection[str]) -> None:
    """Carry a dated change of these fields into the billed periods that it reaches, for the next bills to true up.

    Every other field, and every other day, keeps what it was billed with. So a dated change never brings with it an
    earlier correction that no manager has back-dated.
    """
    reached = _billed_periods_served_by(trunk_group).filter(end__gte=day)
    frozen = PeriodRoute.objects.filter(trunk_group=trunk_group)
    for account in Account.objects.filter(
        Q(pk__in=reached.values("account")) | Q(pk__in=frozen.values("period__account"))
    ):
        with locked(account):
            pass  # The lock lasts to the end of the caller's transaction, so no bill freezes a route meanwhile.
    routes_before = _routes_by_period(frozen)
    placements_before = _placements_of_purged_calls(trunk_group)
    timeline = trunk_group.timeline
    fields_by_last_day = defaultdict(list)
    for field in fields:
        fields_by_last_day[timeline.last_day_of(field, stated_on=day)].append(field)
    for last_day, changed in fields_by_last_day.items():
        _rewrite(trunk_group, changed, first_day=day, last_day=last_day)
        if "account" in changed or "office" in changed:
            _freeze_days(trunk_group, reached.filter(start__lte=last_day), first_day=day, last_day=last_day)
    _check_purged_calls_stay(trunk_group, placements_before)
    routes_after = _routes_by_period(frozen)
    altered = {period_id for period_id, _ in routes_before.items() ^ routes_after.items()}
    BilledPeriod.objects.filter(pk__in=altered).update(needs_rating=True)


def _routes_by_period(frozen: QuerySet[PeriodRoute]) -> dict[int, Route]:
    parts = defaultdict(list)
    for row in frozen.all():
        parts[row.period_id].append(row.route)
    return {period_id: joined(its_parts) for period_id, its_parts in parts.items()}


def _rewrite(trunk_group: TrunkGroup, fields: list[str], *, first_day: date, last_day: date) -> None:
    """Give the frozen routes the timeline's values of these fields on these days.

    All the rows are stored again in their order, since the older of two wins.
    """
    frozen = PeriodRoute.objects.filter(trunk_group=trunk_group)
    if not frozen.filter(period__end__gte=first_day, period__start__lte=last_day).exists():
        return
    spans = trunk_group.timeline.spans
    rows = []
    for row in frozen.select_related("period__account").order_by("pk"):
        period = row.period
        parts = row.route.outside(first_day, last_day)
        for span in spans:
            as_it_stood = trunk_group.as_of(span.values)
            if "account" in fields and not as_it_stood.serves(period.account):
                continue
            for part in row.route.within(first_day, last_day):
                changed = _with_fields_of(as_it_stood.route(period.account), fields, frozen=part)
                parts += changed.within(span.first_day, span.last_day)
        if parts:
            in_period = parts_in_period(joined(parts), start=period.start, end=period.end)
            rows += [_row(period, trunk_group.pk, part) for part in in_period]
    frozen.delete()
    PeriodRoute.objects.bulk_create(rows)


def _with_fields_of(route: Route, fields: list[str], *, frozen: Route) -> Route:
    """Return the frozen route with what follows from these fields of the other. The same office keeps its details."""
    if route.office == frozen.office:
        fields = [field for field in fields if field != "office"]
    names = [name for field in fields for name in _ROUTE_FIELDS.get(field, (field,))]
    return replace(frozen, **{name: getattr(route, name) for name in names})


class _Placement(NamedTuple):
    """The parts of a frozen route that decide the account, traffic and date of one day's calls."""

    period_id: int
    day: date
    cic: str
    carries: str
    time_zone: str


def _placements_of_purged_calls(trunk_group: TrunkGroup) -> set[_Placement]:
    """Return how the frozen routes placed the trunk group's calls that are no longer in the call store."""
    with_purged_calls = Account.objects.filter(
        daily_totals__trunk_group=trunk_group, daily_totals__batch__file__purged_on__isnull=False
    )
    days_by_account = defaultdict(set)
    for account_id, day in with_purged_calls.values_list("pk", "daily_totals__day"):
        days_by_account[account_id].add(day)
    placements = set()
    frozen = PeriodRoute.objects.filter(trunk_group=trunk_group, period__account__in=days_by_account)
    for row in frozen.select_related("period"):
        period = row.period
        route = row.route
        for day in days_by_account[period.account_id]:
            if period.start <= day <= period.end and route.covers(day):
                placements.add(_Placement(period.pk, day, route.cic, route.carries, route.time_zone))
    return placements


def _check_purged_calls_stay(trunk_group: TrunkGroup, placements_before: set[_Placement]) -> None:
    if _placements_of_purged_calls(trunk_group) != placements_before:
        raise Refusal(f"Calls on {trunk_group} that were deleted as too old cannot move. Choose a later day.")


@transaction.atomic
def rate_again(account: Account, *, since: date, reason: str, by: Actor) -> int:
    """Have the next bill true up the periods that end on or after `since`, and return how many they are.

    They take the account's present interstate tariff, terms and `pvu_applies`.
    """
    require(by, "accounts.rerate", "have periods rated again")
    periods = account.billed_periods.filter(end__gte=since)
    periods.update(interstate_tariff=account.interstate_tariff, pvu_applies=account.pvu_applies)
    period_ids = set(periods.values_list("pk", flat=True))
    return _order_rating(period_ids, subject=f"account {account}", since=since, reason=reason, by=by)


def _order_rating(
    period_ids: set[int], *, subject: str, office: Office | None = None, since: date, reason: str, by: Actor
) -> int:
    """Mark the periods to be rated again, record who ordered that and why, and return how many they are."""
    if not period_ids:
        raise Refusal(f"No billed period of {subject} ends on or after {since}.")
    account_ids = BilledPeriod.objects.filter(pk__in=period_ids).values("account")
    accounts = Account.objects.filter(pk__in=account_ids)
    for account in accounts:
        with locked(account):
            account.billed_periods.filter(pk__in=period_ids).update(needs_rating=True)
    order = Backdating.objects.create(subject=subject, office=office, since=since, reason=reason, ordered_by=by)
    order.accounts.set(accounts)
    return len(period_ids)
