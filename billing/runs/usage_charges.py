"""A bill's usage: its own period, and the difference for earlier periods that changed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Exists, Max, OuterRef, Q

from billing.accounts.models import BilledPeriod
from billing.ledger.charge_changes import LateShare
from billing.ledger.credit_records import late_shares_of
from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.basis import Basis, Usage
from billing.rating.lines import Kind, Line, difference
from billing.rating.usage_lines import MissingRates, rate_period
from billing.runs import late_calls
from billing.runs.back_billing import is_too_old
from billing.runs.facts import RatingFacts, usage_between
from billing.runs.models import PeriodRating
from common.money import total


@dataclass(frozen=True)
class Rated:
    """One period on one bill. `barred` is what it left out as too old to bill."""

    period: BilledPeriod
    basis: Basis
    usage: list[Usage]
    lines: list[Line]
    barred: Decimal | None = None
    late_shares: tuple[LateShare, ...] = ()


def rate_usage(
    facts: RatingFacts, period: BilledPeriod, previous: Invoice | None, *, through: int, today: date | None = None
) -> list[Rated]:
    """Return the bill's own period, which is not yet saved, and then each earlier one that has changed.

    `through` is the last batch of calls to take in. `today` is the day of issue, if that is after the bill's date.
    """
    issued_on = max(period.bill_date, today or date.min)
    own = _rate(facts, period, through)
    cost = total(line.amount for line in own.lines)
    if cost > 0 and is_too_old(facts.account.tariff, period.bill_date, bill_date=issued_on):
        own = replace(own, lines=[], barred=cost)
    changed = _changed_periods(facts, previous, through) if previous else []
    dates = {"bill_date": period.bill_date, "issued_on": issued_on}
    return [own, *(true_up(facts, earlier, through=through, **dates) for earlier in changed)]


def billed_usage(period: BilledPeriod, *, through_bill: date = date.max) -> Iterator[Line]:
    invoices = Invoice.objects.issued().filter(account=period.account_id, bill_date__lte=through_bill)
    lines = InvoiceLine.objects.filter(invoice__in=invoices, kind=Kind.USAGE, period_start=period.start)
    return (line.as_line() for line in lines.exclude(office=""))


def _rate(facts: RatingFacts, period: BilledPeriod, through: int) -> Rated:
    usage = usage_between(facts.account, period.start, period.end, through=through)
    basis = facts.basis(period, usage)
    return Rated(period, basis, usage, rate_period(basis, usage))


def true_up(facts: RatingFacts, period: BilledPeriod, *, through: int, bill_date: date, issued_on: date) -> Rated:
    """Return the lines that bring a billed period to what is now due for it."""
    try:
        due = _rate(facts, period, through)
    except MissingRates as missing:
        hint = "That period keeps the set-up it was billed with. If the set-up was wrong, a manager can back-date it."
        raise MissingRates(f"{missing}\n{hint}") from None
    billed = list(billed_usage(period))
    calls = late_calls.arrivals(period, bill_date=bill_date, through=through)
    shares_before = late_shares_of(facts.account) if len(calls) > 1 else []
    if is_too_old(facts.account.tariff, period.bill_date, bill_date=issued_on):
        were_billed = {share.first_billed for share in late_calls.shares_of_period(shares_before, period.start)}
        calls = {day: usage for day, usage in calls.items() if day in were_billed or day == period.bill_date}
        due = _overcharge_only(due, billed, late_calls.together(calls.values()))
    else:
        due = replace(due, lines=difference(due.lines, billed))
    if due.barred and not due.lines:
        return due
    shares = late_calls.late_shares(calls, due.basis, due.lines, bill_date=bill_date, before=shares_before)
    corrects = period.bill_date if total(line.amount for line in due.lines) < 0 else None
    lines = [replace(line, is_true_up=True, corrects=corrects) for line in due.lines]
    return replace(due, lines=lines, late_shares=tuple(shares))


def _overcharge_only(due: Rated, billed: list[Line], billed_calls: list[Usage]) -> Rated:
    """Return the true-up of a period that is too old to charge more for.

    An overcharge is always credited, so calls that came too late to bill are not set against it.
    """
    undercharge = total(line.amount for line in difference(due.lines, billed))
    try:
        lines = difference(rate_period(due.basis, billed_calls), billed)
    except MissingRates:  # Without the later calls, a measured factor can call for a rate that no bill needs.
        lines = [] if undercharge > 0 else difference(due.lines, billed)
    if total(line.amount for line in lines) > 0:
        lines = []
    barred = undercharge - total(line.amount for line in lines)
    if barred <= 0:
        return replace(due, lines=difference(due.lines, billed))
    return replace(due, usage=billed_calls, lines=lines, barred=barred)


def _changed_periods(facts: RatingFacts, previous: Invoice, through: int) -> list[BilledPeriod]:
    """Those whose calls, rates or factors changed since the last bill, or that a manager asked for."""
    account = facts.account
    periods = account.billed_periods.select_related("interstate_tariff")
    new_calls = account.daily_totals.filter(batch__gt=previous.usage_through, batch__lte=through)
    wanted = Q(needs_rating=True) | Q(Exists(new_calls.filter(day__gte=OuterRef("start"), day__lte=OuterRef("end"))))
    if facts.digest != previous.prices_digest:
        wanted |= Q(pk__in=[period.pk for period in repriced_periods(facts)])
    return list(periods.filter(wanted))


def repriced_periods(facts: RatingFacts) -> list[BilledPeriod]:
    """Return the billed periods whose rates or factors are not those that they were last rated with."""
    last_ratings = facts.account.billed_periods.annotate(last=Max("ratings")).values("last")
    ratings = PeriodRating.objects.filter(pk__in=last_ratings).select_related("period__interstate_tariff")
    return [rating.period for rating in ratings if _is_repriced(facts, rating)]


def _is_repriced(facts: RatingFacts, rating: PeriodRating) -> bool:
    basis, period = rating.basis, rating.period
    factors = facts.factors_for(start=period.start, bill_date=period.bill_date)
    return basis.factors != factors or set(basis.prices) != set(facts.prices_for(period))
