"""Which factor reports are due, and which factors look wrong. These are lists for staff, and they change nothing.

A factor is a percent that a customer reports about its traffic. The PIU (percent interstate use) divides the calls
whose own numbers do not show where they went. The PVU (percent VoIP use) is the share of intrastate minutes that takes
interstate rates. The customer's own PVU is called PVU-A.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db.models import Sum

from billing.accounts.models import Account, Factor, TrunkGroup
from billing.usage.models import DailyTotal
from common.calendars import DAY, add_months, quarter_start
from common.money import plain, round_half_up
from tariffs.vocabulary import FactorKind

FAR_POINTS = 10  # A reported PIU is doubtful if it is more percentage points than this from the measured one.
MONTHS_MEASURED = 3
# The kinds of factor that can state the PIU of each direction of calls. The first that is on file counts.
REPORTED_FOR = {"originating": ("piu",), "terminating": ("piu_terminating", "piu")}
_PIU_KINDS = tuple(kind for kind in FactorKind if kind.is_piu)
_PVU_KINDS = (FactorKind.PVU_A, FactorKind.PVU_B)


@dataclass(frozen=True)
class QuarterlyReport:
    """A factor report that an account is expected to send in one quarter."""

    account: Account
    subject: str  # "PIU" or "PVU".
    deadline: date
    received: date | None  # The day of the quarter's last such report, if one has come.


def open_accounts(today: date) -> list[Account]:
    """Return the accounts that are open today, loaded with all that the functions below read."""
    accounts = Account.objects.filter(opened__lte=today).exclude(closed__lt=today)
    # Customers are joined: on SQLite, prefetching a thousand rows by their own ids fails.
    return list(accounts.select_related("customer").prefetch_related("factors", "tariff__revisions"))


def quarterly_reports(accounts: list[Account], day: date) -> Iterator[QuarterlyReport]:
    """Yield the reports of the day's quarter, received or not, for which the accounts' tariffs set a deadline."""
    quarter = quarter_start(day)
    for account in accounts:
        terms = account.tariff.terms_on(day).factors
        for subject, timing, kinds in (("PIU", terms.piu, _PIU_KINDS), ("PVU", terms.pvu_a, _PVU_KINDS)):
            day_of_month = timing.quarterly_by_day or timing.flag_late_after_day
            if day_of_month:
                yield QuarterlyReport(
                    account=account,
                    subject=subject,
                    deadline=quarter.replace(day=day_of_month),
                    received=_last_reported(account, kinds, quarter),
                )


def without_wireless_report(accounts: list[Account], today: date) -> list[Account]:
    """Return the wireless accounts that have reported no intraMTA percent since last quarter began (Onvoy 2.III.K).

    IntraMTA calls stay within one wireless trading area. An account that opened this quarter owes no report yet.
    """
    wireless_ids = set(TrunkGroup.objects.filter(carries="wireless").values_list("account", flat=True))
    this_quarter = quarter_start(today)
    last_quarter = quarter_start(this_quarter - DAY)
    silent = []
    for account in accounts:
        is_wireless = account.pk in wireless_ids and account.tariff.terms_on(today).usage.wireless
        reports = [factor for factor in account.factors.all() if factor.kind == FactorKind.INTRAMTA]
        has_reported = any(report.received >= last_quarter for report in reports)
        if is_wireless and account.opened < this_quarter and not has_reported:
            silent.append(account)
    return silent


def _last_reported(account: Account, kinds: Sequence[FactorKind], quarter: date) -> date | None:
    """Return the last day in the quarter on which the account reported a factor of one of these kinds."""
    days = []
    for factor in account.factors.all():
        is_report = factor.source == Factor.Source.REPORT and factor.kind in kinds
        if is_report and quarter_start(factor.received) == quarter:
            days.append(factor.received)
    return max(days, default=None)


def doubtful_factors(accounts: list[Account], today: date) -> Iterator[tuple[Factor, str]]:
    """Yield each factor that looks wrong, with what is doubtful about it.

    Only an account's latest factors are judged, and not those that are for a single trunk group.
    """
    measured = _measured_pius(today)
    for account in accounts:
        account_wide = [factor for factor in account.factors.all() if not factor.trunk_group_id]
        newest_first = sorted(account_wide, key=lambda factor: factor.received, reverse=True)
        yield from _doubtful_pius(newest_first, measured[account.pk])
        yield from _doubtful_pvu(account, newest_first, today)


def _doubtful_pius(newest_first: list[Factor], measured: dict[str, int]) -> Iterator[tuple[Factor, str]]:
    """Yield the reported PIU of each direction in which the account's calls measure something far from it."""
    for direction, percent in measured.items():
        reported = _reported_piu(newest_first, direction)
        if reported and abs(reported.percent - percent) > FAR_POINTS:
            yield reported, f"{direction.capitalize()} calls of the last {MONTHS_MEASURED} months measure {percent}%"


def _reported_piu(newest_first: list[Factor], direction: str) -> Factor | None:
    for kind in REPORTED_FOR[direction]:
        for factor in newest_first:
            if factor.kind == kind:
                return factor
    return None


def _doubtful_pvu(account: Account, newest_first: list[Factor], today: date) -> Iterator[tuple[Factor, str]]:
    """Yield the latest PVU, if the customer reported it and it moved further than the tariff's audit rule lets pass."""
    rule = account.tariff.terms_on(today).factors.pvu_audit
    pvus = [factor for factor in newest_first if factor.kind == FactorKind.PVU_A]
    if not rule or len(pvus) < 2:
        return
    latest, previous = pvus[:2]
    change = abs(latest.percent - previous.percent)
    if latest.source == Factor.Source.REPORT and change > rule.flag_change_over_points:
        yield latest, f"{plain(change)} points from the {plain(previous.percent)}% before it ({rule.citation})"


def _measured_pius(today: date) -> dict[int, dict[str, int]]:
    """Return the interstate percent of recent toll calls, by account id and then by direction.

    Only calls whose own numbers show their jurisdiction are counted. An account with none gives an empty mapping.
    """
    first_day = add_months(today, -MONTHS_MEASURED)
    sums = (
        DailyTotal.objects.filter(traffic="toll", day__range=(first_day, today))
        .order_by("direction")
        .values_list("account", "direction")
        .annotate(Sum("interstate_ms"), Sum("intrastate_ms"))
    )
    measured: dict[int, dict[str, int]] = defaultdict(dict)
    for account_id, direction, interstate_ms, intrastate_ms in sums:
        determined_ms = interstate_ms + intrastate_ms
        if determined_ms:
            percent = Fraction(100 * interstate_ms, determined_ms)
            measured[account_id][direction] = int(round_half_up(percent, places=0))
    return measured
