"""A claim's way from received, through investigated and recommended, to decided or withdrawn.

Each step checks the permission of the person acting (`by`), and leaves a note in the claim's timeline. `intake` has
the steps that take a claim in and change what it says.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User

from billing.ledger import bookkeeping
from billing.ledger.models import Hold
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.money import ZERO, dollars
from common.permissions import Actor, require, require_second_person
from disputes.models import Claim

# The permissions: a clerk's and a manager's.
WORK = "disputes.add_claim"
DECIDE = "disputes.decide_claim"


@contextmanager
def working_on(claim: Claim, *, by: Actor) -> Iterator[None]:
    """Lock the claim's account and read the claim again, and save it when the block ends.

    A claim that is no longer live is refused, so the second of two people to decide it is told of the first.
    """
    with locked(claim.account):
        check_can_work_on(claim, by=by)
        yield
        claim.save()


def check_can_work_on(claim: Claim, *, by: Actor) -> None:
    """Read the claim again, and refuse unless it is live and the person may work on claims."""
    require(by, WORK, "work on claims")
    claim.refresh_from_db()
    if not claim.is_live:
        who = f" by {claim.decided_by}" if claim.decided_by else ""
        raise Refusal(f"{claim} was {claim.stage} on {claim.resolved}{who}", field="resolved")


def note(claim: Claim, text: str, *, day: date, by: Actor, changes_amounts: bool = False) -> None:
    """Add an entry to the claim's timeline, unless the same person has made the same one for that day.

    `changes_amounts` marks a step that set what is held or granted, which may be shown as the cause of a credit.
    """
    require(by, WORK, "add notes")
    claim.events.get_or_create(day=day, text=text, made_by=by, changes_amounts=changes_amounts)


def assign(claim: Claim, to: User | None, *, today: date, by: Actor) -> None:
    with working_on(claim, by=by):
        claim.assignee = to
        note(claim, f"Assigned to {to or 'nobody'}.", day=today, by=by)


def investigated(claim: Claim, finding: str, *, today: date, by: Actor) -> None:
    """Note what an analysis found, and move a claim that was only received on to investigated."""
    with working_on(claim, by=by):
        if claim.stage == Claim.Stage.RECEIVED:
            claim.stage = Claim.Stage.INVESTIGATED
        note(claim, finding, day=today, by=by)


def ask(claim: Claim, question: str, *, today: date, by: Actor) -> None:
    """Record a question for the customer, which the request for information will print. Nothing is sent."""
    with working_on(claim, by=by):
        claim.question = question
        note(claim, f"Asked the customer for more. {question}".strip(), day=today, by=by)


def recommend(claim: Claim, *, amount: Decimal, reasons: str, today: date, by: Actor) -> None:
    """Record how much should be granted, and why, for a manager to decide."""
    with working_on(claim, by=by):
        _check_grant(claim, amount, field="amount")
        claim.stage = Claim.Stage.RECOMMENDED
        claim.recommended = amount
        claim.recommendation = reasons
        claim.recommended_by = by
        note(claim, f"Recommended granting {dollars(amount)}: {reasons}", day=today, by=by)


def decide(
    claim: Claim, *, granted: Decimal, reasons: str, is_compromise: bool = False, day: date, today: date, by: Actor
) -> None:
    """Decide the claim as of `day`, granting all of it, some or none.

    The grant is credited on the first bill whose cut-off has reached the day. The rest bears its late charges.
    """
    require(by, DECIDE, "decide claims")
    refuse_if_ahead(day, today, field="resolved")
    with working_on(claim, by=by):
        # With no recommendation, whoever decides would be acting as both people.
        recommender = claim.recommended_by if claim.stage == Claim.Stage.RECOMMENDED else by
        require_second_person(by, recommender, "A claim is recommended by one person and decided by another.")
        first_day = claim.review_requested or claim.received
        if day < first_day:
            raise Refusal(f"cannot be before {first_day}", field="resolved")
        if granted and not claim.hold:
            raise Refusal(f"it came after {claim.last_day}, so a manager must admit it first", field="granted")
        _check_grant(claim, granted, field="granted")
        _close(claim, stage=Claim.Stage.DECIDED, granted=granted, day=day)
        claim.decision = reasons
        claim.is_compromise = is_compromise
        claim.decided_by = by
        note(claim, f"{claim.standing}, {dollars(granted)}. {reasons}".strip(), day=day, by=by, changes_amounts=True)


def withdraw(claim: Claim, *, reason: str, today: date, by: Actor) -> None:
    """Close a claim that the customer has withdrawn, and grant nothing.

    If the claim is under review, only the request for review is withdrawn, and the first decision stands.
    """
    with working_on(claim, by=by):
        if claim.resolved:
            claim.stage = Claim.Stage.DECIDED
        else:
            _close(claim, stage=Claim.Stage.WITHDRAWN, granted=ZERO, day=today)
        note(claim, f"Withdrawn by the customer: {reason}", day=today, by=by)


def request_review(claim: Claim, *, day: date, today: date, by: Actor) -> None:
    """Record that the customer asked on `day` for an in-depth review (Zayo 2.6.3(D)), and open a decided claim again.

    The decision stands meanwhile, and the review can only add to what was granted. A request that comes before the
    decision is kept, so that the review can be opened however late the decision is.
    """
    require(by, WORK, "work on claims")
    refuse_if_ahead(day, today, field="day")
    with locked(claim.account):
        claim.refresh_from_db()
        if not takes_request_for_review(claim) or claim.last_day_for_review is None:
            raise Refusal(f"{claim} is not open to a request for review.")
        if claim.review_asked is None:
            if not claim.received <= day <= claim.last_day_for_review:
                cause = f"A review can be asked for from {claim.received} to {claim.last_day_for_review}."
                raise Refusal(cause, field="day")
            claim.review_asked = day
            note(claim, "The customer asked for an in-depth review.", day=day, by=by)
        else:
            note(claim, "The in-depth review was opened.", day=today, by=by)
        if claim.resolved:
            claim.stage = Claim.Stage.RECEIVED
            claim.review_requested = max(claim.review_asked, claim.resolved)
            claim.recommended = None
        claim.save()


def takes_request_for_review(claim: Claim) -> bool:
    """Return whether a request for review can be recorded: on a decision that can be reviewed, or ahead of one."""
    if claim.resolved:
        return can_be_reviewed(claim)
    return bool(claim.hold_id) and claim.last_day_for_review is not None and not claim.review_asked


def can_be_reviewed(claim: Claim) -> bool:
    """Return whether the claim's decision is of a kind that can be reviewed. The deadline is not checked here.

    The tariff must offer a review, and a claim gets only one. It must have a hold, and have been denied in whole or in
    part, other than by compromise.
    """
    is_contested = claim.stage == Claim.Stage.DECIDED and claim.status != "granted" and not claim.is_compromise
    if not is_contested or not claim.hold_id:
        return False
    return claim.last_day_for_review is not None and not claim.review_requested


def _check_grant(claim: Claim, amount: Decimal, *, field: str) -> None:
    """Refuse a grant that is above the claim, or below its earlier grant.

    Other credits are no reason to refuse one. The decision records it, and the bill credits only what is left.
    """
    already_granted = claim.granted or ZERO
    if not already_granted <= amount <= claim.amount:
        raise Refusal(f"must be from {dollars(already_granted)} to {dollars(claim.amount)}", field=field)


def _close(claim: Claim, *, stage: Claim.Stage, granted: Decimal, day: date) -> None:
    """Resolve the claim's hold in the ledger, and set the outcome on the claim, which the caller saves.

    A hold that is resolved can never change, so what a review adds to the grant goes into a second hold.
    """
    hold = claim.hold
    added = granted - (claim.granted or ZERO)
    if hold and hold.resolved is None:
        hold.resolved = day
        hold.granted = granted
        bookkeeping.record(hold)
    elif hold and added:
        review_hold = Hold(
            invoice=hold.invoice,
            reference=f"{hold.reference} (review)",
            scopes=hold.scopes,
            kind=hold.kind,
            jurisdiction=hold.jurisdiction,
            first_claimed=hold.opened,
            amount=added,
            granted=added,
            opened=day,
            resolved=day,
        )
        bookkeeping.record(review_hold)
    claim.stage = stage
    claim.granted = granted
    claim.resolved = day
