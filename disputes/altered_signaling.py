"""Pricing billed periods again at the highest rate, where a customer altered its signalling (Onvoy 2.III.I)."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from billing.accounts.models import Account, BilledPeriod
from billing.rating.usage_lines import rate_period
from billing.runs.back_billing import is_too_old
from billing.runs.facts import RatingFacts, latest_batch, usage_between
from billing.runs.next_bill import last_issued, next_cycle
from billing.runs.usage_charges import billed_usage
from common.db.locks import locked
from common.errors import Refusal
from common.money import total
from common.permissions import Actor, require, require_second_person
from disputes.models import Rerating
from disputes.workflow import DECIDE


@dataclass(frozen=True)
class Repriced:
    period: BilledPeriod
    billed: Decimal
    at_highest: Decimal
    is_too_old: bool


def propose(account: Account, *, since: date, reason: str, today: date, by: Actor) -> Rerating:
    require(by, "disputes.add_rerating", "propose re-rating")
    if not account.tariff.terms_on(today).factors.altered_signalling:
        raise Refusal(f"{account.tariff} has no provision for this.", field="account")
    with locked(account):
        periods = list(account.billed_periods.filter(end__gte=since))
        if not periods:
            raise Refusal("No billed period ends on or after that day.", field="since")
        standing = account.reratings.exclude(status=Rerating.Status.WITHDRAWN)
        if clash := standing.filter(through__gte=periods[0].start).first():
            raise Refusal(f"Those periods overlap another: {clash}.", field="since")
        return account.reratings.create(since=periods[0].start, through=periods[-1].end, reason=reason, proposed_by=by)


def preview(rerating: Rerating) -> list[Repriced]:
    account, through = rerating.account, latest_batch()
    facts, bill_date = RatingFacts(account), next_cycle(account, last_issued(account)).bill_date
    repriced = []
    for period in _periods(rerating):
        usage = usage_between(account, period.start, period.end, through=through)
        lines = rate_period(
            replace(facts.basis(period, usage), highest_rate_under=facts.signalling_section(period)), usage
        )
        amounts = (total(line.amount for line in side) for side in (billed_usage(period), lines))
        is_barred = is_too_old(account.tariff, period.bill_date, bill_date=bill_date)
        repriced.append(Repriced(period, next(amounts), next(amounts), is_barred))
    return repriced


def billable(repriced: list[Repriced]) -> Decimal:
    return total(each.at_highest - each.billed for each in repriced if not each.is_too_old)


def approve(rerating: Rerating, *, amount: Decimal, by: Actor) -> None:
    """`amount` is the one previewed."""
    require(by, DECIDE, "approve re-rating")
    require_second_person(by, rerating.proposed_by, "It is proposed by one person and approved by another.")
    with locked(rerating.account):
        rerating.refresh_from_db()
        if rerating.status != Rerating.Status.PROPOSED:
            raise Refusal(f"It was already {rerating.status}.")
        if billable(preview(rerating)) != amount:
            raise Refusal("The amount has changed since the preview. Look at it again.")
        rerating.amount = amount
        _settle(rerating, Rerating.Status.APPROVED, by)


def withdraw(rerating: Rerating, *, by: Actor) -> None:
    """If it has been billed, the next bill takes it back."""
    require(by, DECIDE, "withdraw re-rating")
    with locked(rerating.account):
        rerating.refresh_from_db()
        if rerating.status != Rerating.Status.WITHDRAWN:
            _settle(rerating, Rerating.Status.WITHDRAWN, by)


def _settle(rerating: Rerating, status: Rerating.Status, by: Actor) -> None:
    is_on = status == Rerating.Status.APPROVED
    _periods(rerating).exclude(is_at_highest_rate=is_on).update(is_at_highest_rate=is_on, needs_rating=True)
    rerating.status, rerating.decided_by = status, by
    rerating.save()


def _periods(rerating: Rerating) -> QuerySet[BilledPeriod]:
    return rerating.account.billed_periods.filter(start__gte=rerating.since, end__lte=rerating.through)
