"""Which factor reports are due, and which look wrong."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db.models import Sum

from billing.accounts.models import Account, Factor
from billing.usage.models import DailyTotal
from common.calendars import add_months, quarter_start
from common.money import plain, round_half_up
from tariffs.vocabulary import FactorKind

FAR_POINTS = 10
MONTHS_MEASURED = 3
REPORTED_FOR = {"originating": ("piu",), "terminating": ("piu_terminating", "piu")}


@dataclass(frozen=True)
class QuarterlyReport:
    account: Account
    subject: str
    deadline: date
    received: date | None


def open_accounts(today: date) -> list[Account]:
    accounts = Account.objects.filter(opened__lte=today).exclude(closed__lt=today)
    # Customers are joined: on SQLite, prefetching a thousand rows by their own ids fails.
    return list(accounts.select_related("customer").prefetch_related("factors", "tariff__revisions"))


def quarterly_reports(accounts: list[Account], day: date) -> Iterator[QuarterlyReport]:
    """Those of the day's quarter, where the tariff has a deadline."""
    quarter = quarter_start(day)
    for account in accounts:
        terms = account.tariff.terms_on(day).factors
        for subject, timing in (("PIU", terms.piu), ("PVU", terms.pvu_a)):
            if last_day := timing.quarterly_by_day or timing.flag_late_after_day:
                reports = (
                    f for f in account.factors.all() if f.source == "report" and f.kind.startswith(subject.lower())
                )
                received = max((f.received for f in reports if quarter_start(f.received) == quarter), default=None)
                yield QuarterlyReport(account, subject, quarter.replace(day=last_day), received)


def doubtful_factors(accounts: list[Account], today: date) -> Iterator[tuple[Factor, str]]:
    """Each with what is doubtful about it."""
    measured = _measured_pius(today)
    for account in accounts:
        own = sorted((f for f in account.factors.all() if not f.trunk_group_id), key=lambda f: f.received, reverse=True)
        for direction, percent in measured[account.pk].items():
            reported = next((f for kind in REPORTED_FOR[direction] for f in own if f.kind == kind), None)
            if reported and abs(reported.percent - percent) > FAR_POINTS:
                yield (
                    reported,
                    f"{direction.capitalize()} calls of the last {MONTHS_MEASURED} months measure {percent}%",
                )
        audit, pvus = account.tariff.terms_on(today).factors.pvu_audit, [f for f in own if f.kind == FactorKind.PVU_A]
        if audit and len(pvus) > 1 and pvus[0].source == "report":
            change = abs(pvus[0].percent - pvus[1].percent)
            if change > audit.flag_change_over_points:
                yield pvus[0], f"{plain(change)} points from the {plain(pvus[1].percent)}% before it ({audit.citation})"


def _measured_pius(today: date) -> dict[int, dict[str, int]]:
    recent = DailyTotal.objects.filter(traffic="toll", day__range=(add_months(today, -MONTHS_MEASURED), today))
    sums = (
        recent.order_by("direction")
        .values_list("account", "direction")
        .annotate(Sum("interstate_ms"), Sum("intrastate_ms"))
    )
    measured: dict[int, dict[str, int]] = defaultdict(dict)
    for account, direction, interstate, intrastate in sums:
        if interstate + intrastate:
            measured[account][direction] = int(round_half_up(Fraction(100 * interstate, interstate + intrastate), 0))
    return measured
