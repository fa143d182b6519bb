"""Whose calls a trunk group carries on a given day.

A trunk group is the set of circuits between one of our offices and a customer. A shared one carries several customers'
calls, and then each call's CIC (carrier identification code) says whose it is. To place a call is to find its account.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import F, Max

from billing.accounts.models import Account, Backdating, ContractRate, PeriodRoute, TrunkGroup, TrunkGroupChange
from billing.usage.models import HeldCalls
from common.calendars import DAY, days_through
from tariffs.models import Rate, TermsRevision
from tariffs.vocabulary import Carries, Traffic

ANY_CIC = ""
_EVERY_ACCOUNT = 0  # Stands for the account of a rate that is filed in the tariff, and so applies to all.
_EDITION_OF_THE_RULES = 2  # Raise it when calls that were held can now be placed, so that they are tried again.
_CAUSES_ABOUT_A_CIC = (HeldCalls.Cause.UNKNOWN_CIC, HeldCalls.Cause.SAME_CIC)
# How each cause is told to people. No code reads these sentences back.
_REASONS = {
    HeldCalls.Cause.NO_TRUNK_GROUP: "there is no trunk group {trunk_group}",
    HeldCalls.Cause.UNKNOWN_CIC: "no account has this CIC on shared trunk group {trunk_group}",
    HeldCalls.Cause.SAME_CIC: "accounts {accounts} have the same CIC",
    HeldCalls.Cause.ACCOUNT_NOT_OPEN: "account {accounts} is not open on the day of the call",
    HeldCalls.Cause.ACCOUNTS_NOT_OPEN: "account {accounts} is not open on the day of the call",
}


class Placement(NamedTuple):
    """Either an account and how it is billed, or the reason that there is none.

    Its repr goes into each file's `placement_digest`, so a new field would make every file look out of date.
    """

    account: int | None
    reason: str | None
    time_zone: str
    state: str = ""  # The state whose tariff the account is under.
    is_local: bool = False  # The trunk group carries local calls.
    bills_local: bool = False  # A rate for local calls is in force.
    bills_ringing: bool = False  # A terminating call's time before answer is billed.


class Diagnosis(NamedTuple):
    """Why calls are held, in the form that code acts on. `HeldCalls` stores both parts."""

    cause: str
    subject: str = ""


class Network:
    """The set-up in force between two days: as it was billed for billed periods, and by its timelines for the rest.

    It loads all that it needs when it is made, so threads that must not use the database can ask it.
    """

    def __init__(self, first_day: date, last_day: date) -> None:
        groups = TrunkGroup.objects.select_related("office", "far_office", "account").prefetch_related("changes")
        self._days = (first_day - DAY, last_day + DAY)
        self.trunk_groups = {group.code: group for group in groups}
        self._spans = {group.code: group.timeline.spans for group in groups}
        self.diagnoses: dict[str, Diagnosis] = {}  # What lies behind each reason that has been given so far.
        self._accounts = {account.pk: account for account in Account.objects.select_related("tariff")}
        self._ringing_terms = _ringing_terms()
        self._accounts_by_tariff_and_cic: dict[int, dict[str, list[Account]]] = defaultdict(lambda: defaultdict(list))
        for account in self._accounts.values():
            if account.cic:
                self._accounts_by_tariff_and_cic[account.tariff_id][account.cic].append(account)
        self._local_rates = _local_rates()
        # Issuing a bill freezes each trunk group's route for that period. These are listed by trunk group.
        self._billed_routes = defaultdict(list)
        period_routes = PeriodRoute.objects.filter(period__start__lte=last_day + DAY, period__end__gte=first_day - DAY)
        for period_route in period_routes.select_related("period").order_by("pk"):
            route = period_route.route
            self._billed_routes[route.trunk_group].append((period_route.period, route))
        self._cached_placements: dict[tuple[str, date], dict[str, Placement]] = {}

    def former_time_zones(self) -> Iterator[tuple[str, date, str]]:
        """Yield the trunk group, day and zone of each day that it spent, or was billed, in another zone than now."""
        first_day, last_day = self._days
        for code, group in self.trunk_groups.items():
            zones = {}
            for span in self._spans[code][:-1]:
                for day in days_through(max(span.first_day, first_day), min(span.last_day, last_day)):
                    zones[day] = span.values["office"].time_zone
            for period, route in reversed(self._billed_routes.get(code, [])):
                if zones or route.time_zone != group.office.time_zone:
                    for day in days_through(max(period.start, route.first_day), min(period.end, route.last_day)):
                        zones[day] = route.time_zone
            yield from ((code, day, zone) for day, zone in zones.items() if zone != group.office.time_zone)

    def place(self, code: str, day: date, cic: str, *, zone_if_unknown: str) -> Placement:
        """Return the placement of the calls that name this trunk group and CIC on this day."""
        if code not in self.trunk_groups:
            return self._held(HeldCalls.Cause.NO_TRUNK_GROUP, zone=zone_if_unknown, subject=code, trunk_group=code)
        by_cic = self.placements(code, day)
        placement = by_cic.get(cic) or by_cic[ANY_CIC]
        if not (cic and placement.reason):
            return placement
        diagnosis = self.diagnoses[placement.reason]
        if diagnosis.cause not in _CAUSES_ABOUT_A_CIC:
            return placement
        reason_with_cic = f"{placement.reason} ({cic})"
        self.diagnoses[reason_with_cic] = diagnosis
        return placement._replace(reason=reason_with_cic)

    def placements(self, code: str, day: date) -> dict[str, Placement]:
        """Return a trunk group's placements on a day, by CIC. ANY_CIC takes the calls that no other entry does."""
        if (code, day) not in self._cached_placements:
            by_cic: dict[str, Placement] = {}
            for cic, placement in self._candidates(self.trunk_groups[code], day):
                by_cic.setdefault(cic, placement)
                if cic == ANY_CIC:
                    break
            self._cached_placements[code, day] = by_cic
        return self._cached_placements[code, day]

    def digest(self, codes: Iterable[str], days: list[date]) -> str:
        """Return a fingerprint of how these trunk groups' calls are placed on these days."""
        known_codes = sorted(self.trunk_groups.keys() & set(codes))
        return _digest((code, day, sorted(self.placements(code, day).items())) for code in known_codes for day in days)

    def _candidates(self, group: TrunkGroup, day: date) -> Iterator[tuple[str, Placement]]:
        """Yield CICs with their placements, the strongest claim first: as billed, and then by the timeline."""
        for period, route in self._billed_routes[group.code]:
            if period.start <= day <= period.end and route.covers(day):
                account = self._accounts[period.account_id]
                if account.is_open_on(day):
                    yield route.cic, self._to_account(account, day, zone=route.time_zone, carries=route.carries)
        span = next((span for span in self._spans[group.code] if span.first_day <= day <= span.last_day), None)
        if span is None:
            cause = HeldCalls.Cause.NO_TRUNK_GROUP
            name = f"{group} until {self._spans[group.code][0].first_day}"
            yield ANY_CIC, self._held(cause, zone=group.office.time_zone, subject=group.code, trunk_group=name)
            return
        if span.last_day < date.max:
            group = group.as_of(span.values)
        if group.account_id:
            yield ANY_CIC, self._to_one_of([self._accounts[group.account_id]], group, day)
            return
        for cic, accounts in self._accounts_by_tariff_and_cic[group.office.tariff_id].items():
            yield cic, self._to_one_of(accounts, group, day)
        yield ANY_CIC, self._held(HeldCalls.Cause.UNKNOWN_CIC, zone=group.office.time_zone, trunk_group=str(group))

    def _to_one_of(self, accounts: list[Account], group: TrunkGroup, day: date) -> Placement:
        """Place calls with the one of these accounts that is open on the day, or hold them."""
        zone = group.office.time_zone
        open_accounts = [account for account in accounts if account.is_open_on(day)]
        if not open_accounts:
            names = _names(accounts)
            if len(accounts) > 1:
                return self._held(HeldCalls.Cause.ACCOUNTS_NOT_OPEN, zone=zone, accounts=names)
            return self._held(HeldCalls.Cause.ACCOUNT_NOT_OPEN, zone=zone, subject=accounts[0].ban, accounts=names)
        if len(open_accounts) > 1:
            return self._held(HeldCalls.Cause.SAME_CIC, zone=zone, accounts=_names(open_accounts))
        [account] = open_accounts
        return self._to_account(account, day, zone=zone, carries=group.carries)

    def _to_account(self, account: Account, day: date, *, zone: str, carries: str) -> Placement:
        is_local = carries == Carries.LOCAL
        bills_local = is_local and self._has_local_rate(account, day)
        bills_ringing = next(bills for since, bills in self._ringing_terms[account.tariff_id] if since <= day)
        return Placement(
            account=account.pk,
            reason=None,
            time_zone=zone,
            state=account.tariff.state,
            is_local=is_local,
            bills_local=bills_local,
            bills_ringing=bills_ringing,
        )

    def _has_local_rate(self, account: Account, day: date) -> bool:
        return any(
            tariff == account.tariff_id and owner in (_EVERY_ACCOUNT, account.pk) and since <= day
            for tariff, owner, since in self._local_rates
        )

    def _held(self, cause: HeldCalls.Cause, *, zone: str, subject: str = "", **names: str) -> Placement:
        """Return a placement with no account, and note what lies behind its reason. `names` fill in the sentence."""
        reason = _REASONS[cause].format(**names)
        self.diagnoses[reason] = Diagnosis(cause, subject)
        return Placement(account=None, reason=reason, time_zone=zone)


def setup_digest() -> str:
    """Return a fingerprint that changes whenever anything that places calls does."""
    return _digest(
        [
            _EDITION_OF_THE_RULES,
            *TrunkGroup.objects.values_list("code", "account", "carries", "office__time_zone", "office__tariff"),
            *Account.objects.values_list("pk", "tariff", "cic", "opened", "closed"),
            *_local_rates(),
            *_ringing_terms().items(),
            *TrunkGroupChange.objects.values_list("record", "effective", "office__time_zone", "office__tariff"),
            TrunkGroup.history.aggregate(Max("history_id")),  # Every dated change adds a version.
            Backdating.objects.aggregate(Max("pk")),
        ]
    )


def _local_rates() -> list[tuple[int, int, date]]:
    """Return the tariff, account and first day of each rate for local calls.

    These are plain tuples because their repr goes into `setup_digest`.
    """
    filed = [(rate.tariff_id, _EVERY_ACCOUNT, rate.effective) for rate in Rate.objects.filter(traffic=Traffic.LOCAL)]
    agreed = ContractRate.objects.filter(traffic=Traffic.LOCAL).values_list("tariff", "account", "effective")
    return sorted((tariff, account, since or date.min) for tariff, account, since in [*filed, *agreed])


def _ringing_terms() -> dict[int, list[tuple[date, bool]]]:
    """Return whether each tariff bills a terminating call's time before answer, from each day on, the latest first."""
    terms_by_tariff = defaultdict(list)
    for revision in TermsRevision.objects.order_by("tariff", F("effective").desc(nulls_last=True)):
        since = revision.effective or date.min
        bills_ringing = revision.terms.usage.ringing is not None
        terms_by_tariff[revision.tariff_id].append((since, bills_ringing))
    return terms_by_tariff


def _names(accounts: list[Account]) -> str:
    return " and ".join(account.ban for account in accounts)


def _digest(facts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for fact in facts:
        digest.update(repr(fact).encode())
    return digest.hexdigest()
