"""Keeping billed periods from later edits, and a manager's way round that."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.accounts.models import Account, Backdating, BilledPeriod, Office, PeriodRoute, TrunkGroup
from billing.accounts.models.periods import ROUTE_JSON
from billing.accounts.routes import Route
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require


def current_trunk_groups(account: Account) -> QuerySet[TrunkGroup]:
    """Its own, and the shared ones where its CIC can appear."""
    wanted = Q(account=account)
    if account.cic:
        wanted |= Q(account=None, office__tariff=account.tariff_id)
    return TrunkGroup.objects.filter(wanted).select_related("office", "far_office")


def freeze(period: BilledPeriod, routes: Iterable[Route]) -> None:
    """Record the routes that the period does not have yet."""
    wanted = {route.trunk_group: route for route in routes}
    if any(route.cic for route in wanted.values()) and _shares_its_cic(period):
        # Freezing would settle, by the luck of who is billed first, whose calls those are.
        wanted = {code: route for code, route in wanted.items() if not route.cic}
    PeriodRoute.objects.bulk_create(
        (
            PeriodRoute(period=period, trunk_group_id=pk, details=ROUTE_JSON.dump_python(wanted[code], mode="json"))
            for code, pk in TrunkGroup.objects.filter(code__in=wanted).values_list("code", "pk")
        ),
        ignore_conflicts=True,
    )


def _shares_its_cic(period: BilledPeriod) -> bool:
    account = period.account
    last_day = min(period.end, account.closed or period.end)
    namesakes = Account.objects.filter(tariff=account.tariff_id, cic=account.cic, opened__lte=last_day)
    return namesakes.exclude(pk=account.pk).exclude(closed__lt=period.start).exists()


@transaction.atomic
def backdate(subject: TrunkGroup | Office, *, since: date, reason: str, by: Actor) -> int:
    """Give today's set-up to the billed periods that end on or after `since`. Returns how many they are."""
    require(by, "accounts.rerate", "back-date a change")
    trunk_groups = list(subject.trunk_groups_at_either_end()) if isinstance(subject, Office) else [subject]
    reached: set[int] = set()
    for trunk_group in trunk_groups:
        former = PeriodRoute.objects.filter(trunk_group=trunk_group, period__end__gte=since)
        reached.update(former.values_list("period", flat=True))
        owners = _owners_of_purged_calls(former)
        former.delete()
        periods = BilledPeriod.objects.filter(end__gte=since).select_related("account")
        if trunk_group.account:
            periods = periods.filter(account=trunk_group.account)
        else:
            periods = periods.filter(account__tariff=trunk_group.office.tariff_id).exclude(account__cic="")
        for period in periods:
            freeze(period, [trunk_group.route(period.account)])
            reached.add(period.pk)
        if _owners_of_purged_calls(former.all()) != owners:
            raise Refusal(f"Calls on {trunk_group} that were deleted as too old cannot move. Choose a later day.")
    return _order_rating(reached, subject=f"{subject._meta.verbose_name} {subject}", since=since, reason=reason, by=by)


def _owners_of_purged_calls(frozen: QuerySet[PeriodRoute]) -> set[tuple[object, ...]]:
    """What placed the calls that are no longer in the store."""
    with_purged_calls = frozen.filter(
        period__account__daily_totals__trunk_group=F("trunk_group"),
        period__account__daily_totals__day__range=(F("period__start"), F("period__end")),
        period__account__daily_totals__batch__file__purged_on__isnull=False,
    )
    rows = frozen.filter(pk__in=with_purged_calls)
    return {(row.period_id, row.route.cic, row.route.carries, row.route.time_zone) for row in rows}


@transaction.atomic
def rate_again(account: Account, *, since: date, reason: str, by: Actor) -> int:
    """Have the next bill true up these periods under the account's present interstate tariff and terms."""
    require(by, "accounts.rerate", "have periods rated again")
    periods = account.billed_periods.filter(end__gte=since)
    periods.update(interstate_tariff=account.interstate_tariff)
    reached = set(periods.values_list("pk", flat=True))
    return _order_rating(reached, subject=f"account {account}", since=since, reason=reason, by=by)


def _order_rating(period_ids: set[int], *, subject: str, since: date, reason: str, by: Actor) -> int:
    if not period_ids:
        raise Refusal(f"No billed period of {subject} ends on or after {since}.")
    accounts = Account.objects.filter(pk__in=BilledPeriod.objects.filter(pk__in=period_ids).values("account"))
    for account in accounts:
        with locked(account):
            account.billed_periods.filter(pk__in=period_ids).update(needs_rating=True)
    order = Backdating.objects.create(subject=subject, since=since, reason=reason, ordered_by=by)
    order.accounts.set(accounts)
    return len(period_ids)
