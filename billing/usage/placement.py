"""Whose calls a trunk group carries on a given day."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import F, Max

from billing.accounts.models import Account, Backdating, ContractRate, PeriodRoute, TrunkGroup
from common.calendars import DAY, days_through
from tariffs.models import Rate, TermsRevision
from tariffs.vocabulary import Carries, Traffic

ANY_CIC = ""


class Placement(NamedTuple):
    """Either an account, or the reason that there is none."""

    account: int | None
    reason: str | None
    time_zone: str
    state: str = ""
    is_local: bool = False
    bills_local: bool = False
    bills_ringing: bool = False


class Network:
    """The set-up in force between two days: as it was billed for billed periods, and as it stands for the rest."""

    def __init__(self, first_day: date, last_day: date) -> None:
        self.trunk_groups = {group.code: group for group in TrunkGroup.objects.select_related("office")}
        self._accounts = {account.pk: account for account in Account.objects.select_related("tariff")}
        self._ringing_terms = _ringing_terms()
        self._by_cic: dict[int, dict[str, list[Account]]] = defaultdict(lambda: defaultdict(list))
        for account in self._accounts.values():
            if account.cic:
                self._by_cic[account.tariff_id][account.cic].append(account)
        self._local_rates = _local_rates()
        self._frozen = defaultdict(list)
        routes = PeriodRoute.objects.filter(period__start__lte=last_day + DAY, period__end__gte=first_day - DAY)
        for frozen in routes.select_related("period").order_by("pk"):
            route = frozen.route
            self._frozen[route.trunk_group].append((frozen.period, route))
        self._known: dict[tuple[str, date], dict[str, Placement]] = {}

    def former_time_zones(self) -> Iterator[tuple[str, date, str]]:
        """Each trunk group and day that was billed in a zone which its office has since left."""
        for code, history in self._frozen.items():
            for period, route in history:
                if route.time_zone != self.trunk_groups[code].office.time_zone:
                    yield from ((code, day, route.time_zone) for day in days_through(period.start, period.end))

    def placements(self, code: str, day: date) -> dict[str, Placement]:
        """By CIC. The entry for ANY_CIC takes the calls that no other entry does."""
        if (code, day) not in self._known:
            found: dict[str, Placement] = {}
            for cic, placement in self._candidates(self.trunk_groups[code], day):
                found.setdefault(cic, placement)
                if cic == ANY_CIC:
                    break
            self._known[code, day] = found
        return self._known[code, day]

    def digest(self, codes: Iterable[str], days: list[date]) -> str:
        known = sorted(self.trunk_groups.keys() & set(codes))
        return _digest((code, day, sorted(self.placements(code, day).items())) for code in known for day in days)

    def _candidates(self, group: TrunkGroup, day: date) -> Iterator[tuple[str, Placement]]:
        for period, route in self._frozen[group.code]:
            if period.start <= day <= period.end and (account := self._accounts[period.account_id]).is_open_on(day):
                yield route.cic, self._to(account, day, route.time_zone, route.carries)
        zone, tariff = group.office.time_zone, group.office.tariff_id
        if group.account_id:
            yield ANY_CIC, self._to_one_of([self._accounts[group.account_id]], group, day)
            return
        for cic, accounts in self._by_cic[tariff].items():
            yield cic, self._to_one_of(accounts, group, day)
        yield ANY_CIC, Placement(None, f"no account has this CIC on shared trunk group {group}", zone)

    def _to_one_of(self, accounts: list[Account], group: TrunkGroup, day: date) -> Placement:
        zone, open_accounts = group.office.time_zone, [account for account in accounts if account.is_open_on(day)]
        if not open_accounts:
            return Placement(None, f"account {_names(accounts)} is not open on the day of the call", zone)
        if len(open_accounts) > 1:
            return Placement(None, f"accounts {_names(open_accounts)} have the same CIC", zone)
        if open_accounts[0].tariff_id != group.office.tariff_id:
            return Placement(None, f"account {_names(open_accounts)} and its office have different tariffs", zone)
        return self._to(open_accounts[0], day, zone, group.carries)

    def _to(self, account: Account, day: date, time_zone: str, carries: str) -> Placement:
        is_local = carries == Carries.LOCAL
        bills_local = is_local and any(
            tariff == account.tariff_id and owner in (0, account.pk) and since <= day
            for tariff, owner, since in self._local_rates
        )
        bills_ringing = next(bills for since, bills in self._ringing_terms[account.tariff_id] if since <= day)
        return Placement(account.pk, None, time_zone, account.tariff.state, is_local, bills_local, bills_ringing)


def setup_digest() -> str:
    """Changes whenever anything that places calls does."""
    return _digest(
        [
            *TrunkGroup.objects.values_list("code", "account", "carries", "office__time_zone", "office__tariff"),
            *Account.objects.values_list("pk", "tariff", "cic", "opened", "closed"),
            *_local_rates(),
            *_ringing_terms().items(),
            Backdating.objects.aggregate(Max("pk")),
        ]
    )


def _local_rates() -> list[tuple[int, int, date]]:
    """Each one's tariff, its account (0 for all) and its first day."""
    filed = [(rate.tariff_id, 0, rate.effective) for rate in Rate.objects.filter(traffic=Traffic.LOCAL)]
    agreed = ContractRate.objects.filter(traffic=Traffic.LOCAL).values_list("tariff", "account", "effective")
    return sorted((tariff, account, since or date.min) for tariff, account, since in [*filed, *agreed])


def _ringing_terms() -> dict[int, list[tuple[date, bool]]]:
    """Whether each tariff bills a terminating call's time before answer, from each day on. The latest is first."""
    terms = defaultdict(list)
    for revision in TermsRevision.objects.order_by("tariff", F("effective").desc(nulls_last=True)):
        terms[revision.tariff_id].append((revision.effective or date.min, revision.terms.usage.ringing is not None))
    return terms


def _names(accounts: list[Account]) -> str:
    return " and ".join(account.ban for account in accounts)


def _digest(facts: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for fact in facts:
        digest.update(repr(fact).encode())
    return digest.hexdigest()
