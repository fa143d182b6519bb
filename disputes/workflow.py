"""A claim's way from received to decided."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User

from billing.ledger import bookkeeping
from billing.ledger.adjustments import left_to_credit
from billing.ledger.models import Hold
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.money import ZERO, dollars
from common.permissions import Actor, require, require_second_person
from disputes.models import Claim

WORK, DECIDE = "disputes.add_claim", "disputes.decide_claim"


@contextmanager
def working_on(claim: Claim, *, by: Actor) -> Iterator[None]:
    """Have a live claim to oneself, as it stands now, and save it afterwards."""
    require(by, WORK, "work on claims")
    with locked(claim.account):
        claim.refresh_from_db()
        if not claim.is_live:
            who = f" by {claim.decided_by}" if claim.decided_by else ""
            raise Refusal(f"{claim} was {claim.stage} on {claim.resolved}{who}", field="resolved")
        yield
        claim.save()


def note(claim: Claim, text: str, *, day: date, by: Actor, changes_amounts: bool = False) -> None:
    require(by, WORK, "add notes")
    claim.events.get_or_create(day=day, text=text, made_by=by, changes_amounts=changes_amounts)


def assign(claim: Claim, to: User | None, *, today: date, by: Actor) -> None:
    with working_on(claim, by=by):
        claim.assignee = to
        note(claim, f"Assigned to {to or 'nobody'}.", day=today, by=by)


def investigated(claim: Claim, finding: str, *, today: date, by: Actor) -> None:
    with working_on(claim, by=by):
        if claim.stage == Claim.Stage.RECEIVED:
            claim.stage = Claim.Stage.INVESTIGATED
        note(claim, finding, day=today, by=by)


def ask(claim: Claim, question: str, *, today: date, by: Actor) -> None:
    with working_on(claim, by=by):
        claim.question = question
        note(claim, f"Asked the customer for more. {question}".strip(), day=today, by=by)


def recommend(claim: Claim, *, amount: Decimal, reasons: str, today: date, by: Actor) -> None:
    with working_on(claim, by=by):
        _check_grant(claim, amount, field="amount")
        claim.stage, claim.recommended_by = Claim.Stage.RECOMMENDED, by
        claim.recommended, claim.recommendation = amount, reasons
        note(claim, f"Recommended granting {dollars(amount)}: {reasons}", day=today, by=by)


def decide(
    claim: Claim, *, granted: Decimal, reasons: str, is_compromise: bool = False, day: date, today: date, by: Actor
) -> None:
    """The grant is credited on the first bill whose cut-off has reached the day. The rest bears its late charges."""
    require(by, DECIDE, "decide claims")
    refuse_if_ahead(day, today, field="resolved")
    with working_on(claim, by=by):
        recommender = claim.recommended_by if claim.stage == Claim.Stage.RECOMMENDED else by
        require_second_person(by, recommender, "A claim is recommended by one person and decided by another.")
        if day < (since := claim.review_requested or claim.received):
            raise Refusal(f"cannot be before {since}", field="resolved")
        if granted and not claim.hold:
            raise Refusal(f"it came after {claim.last_day}, so a manager must admit it first", field="granted")
        _check_grant(claim, granted, field="granted")
        _close(claim, Claim.Stage.DECIDED, granted, day)
        claim.decision, claim.is_compromise, claim.decided_by = reasons, is_compromise, by
        note(claim, f"{claim.standing}, {dollars(granted)}. {reasons}".strip(), day=day, by=by, changes_amounts=True)


def withdraw(claim: Claim, *, reason: str, today: date, by: Actor) -> None:
    """Withdrawing a request for review leaves the first decision standing."""
    with working_on(claim, by=by):
        if claim.resolved:
            claim.stage = Claim.Stage.DECIDED
        else:
            _close(claim, Claim.Stage.WITHDRAWN, ZERO, today)
        note(claim, f"Withdrawn by the customer: {reason}", day=today, by=by)


def request_review(claim: Claim, *, day: date, today: date, by: Actor) -> None:
    """The customer asks for an in-depth review of a decision (Zayo 2.6.3(D)). The decision stands meanwhile."""
    require(by, WORK, "work on claims")
    refuse_if_ahead(day, today, field="day")
    with locked(claim.account):
        claim.refresh_from_db()
        if not can_be_reviewed(claim) or claim.resolved is None or claim.last_day_for_review is None:
            raise Refusal(f"{claim} has no decision that is open to review.")
        if not claim.resolved <= day <= claim.last_day_for_review:
            raise Refusal(
                f"A review can be asked for from {claim.resolved} to {claim.last_day_for_review}.", field="day"
            )
        claim.stage, claim.review_requested, claim.recommended = Claim.Stage.RECEIVED, day, None
        claim.save()
        note(claim, "The customer asked for an in-depth review.", day=day, by=by)


def can_be_reviewed(claim: Claim) -> bool:
    is_contested = claim.stage == Claim.Stage.DECIDED and claim.status != "granted" and not claim.is_compromise
    return bool(is_contested and claim.hold_id and claim.last_day_for_review and not claim.review_requested)


def _check_grant(claim: Claim, amount: Decimal, *, field: str) -> None:
    if not (least := claim.granted or ZERO) <= amount <= claim.amount:
        raise Refusal(f"must be from {dollars(least)} to {dollars(claim.amount)}", field=field)
    if amount - least > (left := left_to_credit(claim.invoice)):
        raise Refusal(f"only {dollars(left)} of {claim.invoice} has not been credited already", field=field)


def _close(claim: Claim, stage: Claim.Stage, granted: Decimal, day: date) -> None:
    hold, more = claim.hold, granted - (claim.granted or ZERO)
    if hold and hold.resolved is None:
        hold.resolved, hold.granted = day, granted
        bookkeeping.record(hold)
    elif hold and more:
        same = {"invoice": hold.invoice, "scopes": hold.scopes, "reference": f"{hold.reference} (review)"}
        bookkeeping.record(Hold(amount=more, granted=more, opened=day, resolved=day, **same))
    claim.stage, claim.granted, claim.resolved = stage, granted, day
