"""Keeping billed periods safe from later edits, and a manager's way around that.

Issuing a bill freezes its period's routes, which are its trunk groups as they stand. So a late call is rated as the
others were. `backdate` and `rate_again` give billed periods today's set-up instead. The next bill then carries a
true-up, which is what is now due for those periods less what was billed.
"""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.accounts.models import Account, Backdating, BilledPeriod, Office, PeriodRoute, TrunkGroup
from billing.accounts.models.periods import ROUTE_JSON
from billing.accounts.routes import Route
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require


def current_trunk_groups(account: Account) -> QuerySet[TrunkGroup]:
    """Return the account's own trunk groups and, if it has a CIC, the shared ones under its tariff.

    A CIC is the carrier identification code that says whose call it is on a shared trunk group.
    """
    wanted = Q(account=account)
    if account.cic:
        wanted |= Q(account=None, office__tariff=account.tariff_id)
    return TrunkGroup.objects.filter(wanted).select_related("office", "far_office")


def freeze(period: BilledPeriod, routes: Iterable[Route]) -> None:
    """Store the routes that the period does not have yet. Those that it has stay as they are.

    Shared trunk groups are left out while another account has the same CIC. Freezing them would settle whose calls
    those are by the luck of who is billed first.
    """
    routes_by_code = {route.trunk_group: route for route in routes}
    has_shared_routes = any(route.cic for route in routes_by_code.values())
    if has_shared_routes and _shares_its_cic(period):
        routes_by_code = {code: route for code, route in routes_by_code.items() if not route.cic}

    rows = []
    for code, trunk_group_id in TrunkGroup.objects.filter(code__in=routes_by_code).values_list("code", "pk"):
        details = ROUTE_JSON.dump_python(routes_by_code[code], mode="json")
        rows.append(PeriodRoute(period=period, trunk_group_id=trunk_group_id, details=details))
    PeriodRoute.objects.bulk_create(rows, ignore_conflicts=True)


def _shares_its_cic(period: BilledPeriod) -> bool:
    """Return whether another account with the same tariff and CIC was open with this one during the period."""
    account = period.account
    last_day = min(period.end, account.closed or period.end)
    same_cic = Account.objects.filter(tariff=account.tariff_id, cic=account.cic, opened__lte=last_day)
    return same_cic.exclude(pk=account.pk).exclude(closed__lt=period.start).exists()


@transaction.atomic
def backdate(subject: TrunkGroup | Office, *, since: date, reason: str, by: Actor) -> int:
    """Give today's set-up to the billed periods that end on or after `since`, and return how many they are.

    For an office, that is the set-up of every trunk group that has it at either end.
    """
    require(by, "accounts.rerate", "back-date a change")
    trunk_groups = list(subject.trunk_groups_at_either_end()) if isinstance(subject, Office) else [subject]
    period_ids: set[int] = set()
    for trunk_group in trunk_groups:
        period_ids |= _freeze_again(trunk_group, since=since)
    subject_name = f"{subject._meta.verbose_name} {subject}"
    return _order_rating(period_ids, subject=subject_name, since=since, reason=reason, by=by)


def _freeze_again(trunk_group: TrunkGroup, *, since: date) -> set[int]:
    """Replace the trunk group's frozen routes with today's, and return the ids of the periods that lost or gained one.

    It refuses a change that would move calls which have been purged, since those cannot be placed again.
    """
    frozen = PeriodRoute.objects.filter(trunk_group=trunk_group, period__end__gte=since)
    period_ids = set(frozen.values_list("period", flat=True))
    placements_before = _placements_of_purged_calls(frozen)
    frozen.delete()
    for period in _billed_periods_served_by(trunk_group, since=since):
        freeze(period, [trunk_group.route(period.account)])
        period_ids.add(period.pk)
    if _placements_of_purged_calls(frozen.all()) != placements_before:
        raise Refusal(f"Calls on {trunk_group} that were deleted as too old cannot move. Choose a later day.")
    return period_ids


def _billed_periods_served_by(trunk_group: TrunkGroup, *, since: date) -> QuerySet[BilledPeriod]:
    """Return the periods of the trunk group's account or, if it is shared, of each account that could use it."""
    periods = BilledPeriod.objects.filter(end__gte=since).select_related("account")
    if trunk_group.account:
        return periods.filter(account=trunk_group.account)
    return periods.filter(account__tariff=trunk_group.office.tariff_id).exclude(account__cic="")


class _Placement(NamedTuple):
    """The parts of a frozen route that decide a call's account, traffic and day."""

    period_id: int
    cic: str
    carries: str
    time_zone: str


def _placements_of_purged_calls(frozen: QuerySet[PeriodRoute]) -> set[_Placement]:
    """Return how these routes placed the calls that are no longer in the call store."""
    with_purged_calls = frozen.filter(
        period__account__daily_totals__trunk_group=F("trunk_group"),
        period__account__daily_totals__day__range=(F("period__start"), F("period__end")),
        period__account__daily_totals__batch__file__purged_on__isnull=False,
    )
    placements = set()
    for row in frozen.filter(pk__in=with_purged_calls):
        route = row.route
        placement = _Placement(period_id=row.period_id, cic=route.cic, carries=route.carries, time_zone=route.time_zone)
        placements.add(placement)
    return placements


@transaction.atomic
def rate_again(account: Account, *, since: date, reason: str, by: Actor) -> int:
    """Have the next bill true up the periods that end on or after `since`, and return how many they are.

    They take the account's present interstate tariff and terms.
    """
    require(by, "accounts.rerate", "have periods rated again")
    periods = account.billed_periods.filter(end__gte=since)
    periods.update(interstate_tariff=account.interstate_tariff)
    period_ids = set(periods.values_list("pk", flat=True))
    return _order_rating(period_ids, subject=f"account {account}", since=since, reason=reason, by=by)


def _order_rating(period_ids: set[int], *, subject: str, since: date, reason: str, by: Actor) -> int:
    """Mark the periods to be rated again, record who ordered that and why, and return how many they are."""
    if not period_ids:
        raise Refusal(f"No billed period of {subject} ends on or after {since}.")
    account_ids = BilledPeriod.objects.filter(pk__in=period_ids).values("account")
    accounts = Account.objects.filter(pk__in=account_ids)
    for account in accounts:
        with locked(account):
            account.billed_periods.filter(pk__in=period_ids).update(needs_rating=True)
    order = Backdating.objects.create(subject=subject, since=since, reason=reason, ordered_by=by)
    order.accounts.set(accounts)
    return len(period_ids)
