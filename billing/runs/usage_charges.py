"""A bill's usage: its own period, and the difference for earlier periods that changed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Exists, Max, OuterRef, Q

from billing.accounts.models import BilledPeriod
from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.basis import Basis, Usage
from billing.rating.lines import Kind, Line, difference
from billing.rating.usage_lines import MissingRates, rate_period
from billing.runs.back_billing import is_too_old
from billing.runs.facts import RatingFacts, usage_between
from billing.runs.models import PeriodRating
from common.money import total


@dataclass(frozen=True)
class Rated:
    period: BilledPeriod
    basis: Basis
    usage: list[Usage]
    lines: list[Line]
    barred: Decimal | None = None


def rate_usage(facts: RatingFacts, period: BilledPeriod, previous: Invoice | None, *, through: int) -> list[Rated]:
    """`period` is the bill's own, not yet saved. `through` is the last batch of calls to take in."""
    changed = _changed_periods(facts, previous, through) if previous else []
    return [_rate(facts, period, through), *(_true_up(facts, each, through, period.bill_date) for each in changed)]


def billed_usage(period: BilledPeriod, *, through_bill: date = date.max) -> Iterator[Line]:
    invoices = Invoice.objects.issued().filter(account=period.account_id, bill_date__lte=through_bill)
    lines = InvoiceLine.objects.filter(invoice__in=invoices, kind=Kind.USAGE, period_start=period.start)
    return (line.as_line() for line in lines.exclude(office=""))


def _rate(facts: RatingFacts, period: BilledPeriod, through: int) -> Rated:
    usage = usage_between(facts.account, period.start, period.end, through=through)
    basis = facts.basis(period, usage)
    return Rated(period, basis, usage, rate_period(basis, usage))


def _true_up(facts: RatingFacts, period: BilledPeriod, through: int, bill_date: date) -> Rated:
    try:
        due = _rate(facts, period, through)
    except MissingRates as missing:
        hint = "That period keeps the set-up it was billed with. If the set-up was wrong, a manager can back-date it."
        raise MissingRates(f"{missing}\n{hint}") from None
    lines = [replace(line, is_true_up=True) for line in difference(due.lines, billed_usage(period))]
    undercharge = total(line.amount for line in lines)
    if undercharge > 0 and is_too_old(facts.account.tariff, period.bill_date, bill_date=bill_date):
        return replace(due, lines=[], barred=undercharge)
    corrects = period.bill_date if undercharge < 0 else None
    return replace(due, lines=[replace(line, corrects=corrects) for line in lines])


def _changed_periods(facts: RatingFacts, previous: Invoice, through: int) -> list[BilledPeriod]:
    """Those whose calls, rates or factors changed since the last bill, or that a manager asked for."""
    account = facts.account
    periods = account.billed_periods.select_related("interstate_tariff")
    new_calls = account.daily_totals.filter(batch__gt=previous.usage_through, batch__lte=through)
    wanted = Q(needs_rating=True) | Q(Exists(new_calls.filter(day__gte=OuterRef("start"), day__lte=OuterRef("end"))))
    if facts.digest != previous.prices_digest:
        last_ratings = periods.annotate(last=Max("ratings")).values("last")
        ratings = PeriodRating.objects.filter(pk__in=last_ratings).select_related("period__interstate_tariff")
        wanted |= Q(pk__in=[rating.period_id for rating in ratings if _is_repriced(facts, rating)])
    return list(periods.filter(wanted))


def _is_repriced(facts: RatingFacts, rating: PeriodRating) -> bool:
    basis, period = rating.basis, rating.period
    factors = facts.factors_for(start=period.start, bill_date=period.bill_date)
    return basis.factors != factors or set(basis.prices) != set(facts.prices_for(period))
