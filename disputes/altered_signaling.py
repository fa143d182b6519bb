"""Pricing billed periods again at the highest rate, where a customer altered its signaling (Onvoy 2.III.I).

Signaling is the data that travels with a call, such as the calling number. It decides which rate applies, so a customer
that alters it or leaves it out may pay too little. One person proposes a re-rating, and another approves it.
"""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.accounts.models import Account, BilledPeriod
from billing.rating.usage_lines import rate_period
from billing.runs.back_billing import is_too_old
from billing.runs.facts import RatingFacts, latest_batch, usage_between
from billing.runs.next_bill import last_issued, next_cycle
from billing.runs.usage_charges import billed_usage
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.money import total
from common.permissions import Actor, require, require_second_person
from disputes.models import Rerating
from disputes.workflow import DECIDE


@dataclass(frozen=True)
class Repriced:
    """What one period's usage was billed, and what it comes to at the highest rate."""

    period: BilledPeriod
    billed: Decimal
    at_highest: Decimal
    is_too_old: bool  # Whether the tariff's limit on back-billing bars the difference from the next bill.


def propose(
    account: Account, *, since: date, reason: str, is_ongoing: bool = False, today: date, by: Actor
) -> Rerating:
    """Store a proposal to re-rate every billed period that ends on or after `since`. It changes no bill yet.

    With `is_ongoing`, it also covers the periods not yet billed, until a manager ends it.
    """
    require(by, "disputes.add_rerating", "propose re-rating")
    if not account.tariff.terms_on(today).factors.altered_signalling:
        raise Refusal(f"{account.tariff} has no provision for this.", field="account")
    with locked(account):
        periods = list(account.billed_periods.filter(end__gte=since))
        if not periods and not is_ongoing:
            raise Refusal("No billed period ends on or after that day.", field="since")
        refuse_if_ahead(since, today, field="since")
        first_day = periods[0].start if periods else next_cycle(account, last_issued(account)).start
        last_day = None if is_ongoing else periods[-1].end
        not_withdrawn = account.reratings.exclude(status=Rerating.Status.WITHDRAWN)
        overlapping = not_withdrawn.filter(reaching(first_day)).first()
        if overlapping:
            raise Refusal(f"Those periods overlap another: {overlapping}.", field="since")
        return account.reratings.create(since=first_day, through=last_day, reason=reason, proposed_by=by)


def reaching(day: date) -> Q:
    """Return the test for the re-ratings that have not ended before that day."""
    return Q(through=None) | Q(through__gte=day)


def is_in_force(account: Account, period_start: date) -> bool:
    """Return whether an approved re-rating covers a period that is being billed for the first time."""
    if not account.tariff.terms_on(period_start).factors.altered_signalling:
        return False
    approved = account.reratings.filter(status=Rerating.Status.APPROVED, since__lte=period_start)
    return approved.filter(reaching(period_start)).exists()


def preview(rerating: Rerating, *, today: date = date.min) -> list[Repriced]:
    """Return each of the re-rating's periods, priced at the highest rate on the calls that are now on file.

    A period's age is measured to the next bill's date, or to `today` if that bill is overdue.
    """
    account = rerating.account
    last_batch = latest_batch()
    facts = RatingFacts(account)
    next_bill_date = next_cycle(account, last_issued(account)).bill_date
    issued_on = max(next_bill_date, today)
    repriced = []
    for period in _periods(rerating):
        usage = usage_between(account, period.start, period.end, through=last_batch)
        basis = replace(facts.basis(period, usage), highest_rate_under=facts.signalling_section(period))
        lines_at_highest = rate_period(basis, usage)
        repriced.append(
            Repriced(
                period=period,
                billed=total(line.amount for line in billed_usage(period)),
                at_highest=total(line.amount for line in lines_at_highest),
                is_too_old=is_too_old(account.tariff, period.bill_date, bill_date=issued_on),
            )
        )
    return repriced


def billable(repriced: list[Repriced]) -> Decimal:
    """Return what the re-rating would add to the next bill. Periods that are too old add nothing."""
    return total(period.at_highest - period.billed for period in repriced if not period.is_too_old)


def approve(rerating: Rerating, *, amount: Decimal, today: date = date.min, by: Actor) -> None:
    """Approve a proposed re-rating, so that the next bill carries it.

    `amount` is the total that the approver saw in the preview. It is refused if the total is no longer that.
    """
    require(by, DECIDE, "approve re-rating")
    require_second_person(by, rerating.proposed_by, "It is proposed by one person and approved by another.")
    with locked(rerating.account):
        rerating.refresh_from_db()
        if rerating.status != Rerating.Status.PROPOSED:
            raise Refusal(f"It was already {rerating.status}.")
        if billable(preview(rerating, today=today)) != amount:
            raise Refusal("The amount has changed since the preview. Look at it again.")
        rerating.amount = amount
        _settle(rerating, Rerating.Status.APPROVED, by)


def end(rerating: Rerating, *, last_day: date, by: Actor) -> None:
    """End an ongoing re-rating with the period that has `last_day` in it. Any later one that was billed is trued up."""
    require(by, DECIDE, "end re-rating")
    with locked(rerating.account):
        rerating.refresh_from_db()
        if rerating.through == last_day:
            return
        if rerating.status != Rerating.Status.APPROVED or rerating.through:
            raise Refusal("Only an approved re-rating that has no last day can be ended.")
        if last_day < rerating.since:
            raise Refusal(f"It began on {rerating.since}. To take all of it back, withdraw it.", field="last_day")
        _periods(rerating).filter(start__gt=last_day).update(is_at_highest_rate=False, needs_rating=True)
        rerating.through = last_day
        rerating.decided_by = by
        rerating.save()


def withdraw(rerating: Rerating, *, by: Actor) -> None:
    """Withdraw a re-rating, whether proposed or approved. If it has been billed, the next bill takes it back."""
    require(by, DECIDE, "withdraw re-rating")
    with locked(rerating.account):
        rerating.refresh_from_db()
        if rerating.status != Rerating.Status.WITHDRAWN:
            _settle(rerating, Rerating.Status.WITHDRAWN, by)


def _settle(rerating: Rerating, status: Rerating.Status, by: Actor) -> None:
    """Store the decision, and mark each period whose rate it changes, so that the next bill rates it again."""
    is_approved = status == Rerating.Status.APPROVED
    changing = _periods(rerating).exclude(is_at_highest_rate=is_approved)
    changing.update(is_at_highest_rate=is_approved, needs_rating=True)
    rerating.status = status
    rerating.decided_by = by
    rerating.save()


def _periods(rerating: Rerating) -> QuerySet[BilledPeriod]:
    return rerating.account.billed_periods.filter(start__range=(rerating.since, rerating.through or date.max))
