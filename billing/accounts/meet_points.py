"""Notice of a change to a meet point arrangement (Onvoy 5.II.C(4)).

A meet point is where our part of a route joins another carrier's. The billing percent is our share of that route.
"""

from datetime import date

from billing.accounts.letters import letter
from billing.accounts.models import Account, MeetPointLetter, TrunkGroup
from billing.accounts.timelines import Timeline, Values
from common.blocks import Note
from common.calendars import DAY
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.money import plain
from common.permissions import Actor, require

SEND = "accounts.change_trunkgroup"
SHORTEN_NOTICE = "accounts.shorten_notice"
_WHOLE_ROUTE = 100


def give_notice(
    trunk_group: TrunkGroup, *, was: Timeline, day: date, reason: str, is_removal: bool, today: date, by: Actor
) -> None:
    """Draft the letters that the entry of this day calls for, in place of any that were not yet sent.

    `was` is the timeline before the entry was made, corrected or removed. A new arrangement from too near a day needs
    a manager's reason. Calling one off does not, and is told only to those who were sent the first letter.
    """
    values = trunk_group.timeline.span_on(day).values
    tariff = (values["account"] or values["office"]).tariff  # A shared trunk group goes by its office's.
    rule = tariff.terms_on(today).meet_point_notice
    arrangement = _arrangement(values)
    if rule is None or arrangement == _arrangement(was.span_on(day).values):
        return
    letters = trunk_group.meet_point_letters.filter(effective=day)
    letters.filter(status=MeetPointLetter.Status.DRAFT).delete()

    former_arrangement = _arrangement(trunk_group.timeline.span_on(day - DAY).values)
    send_by = day - DAY * rule.days
    if is_removal or arrangement == former_arrangement:
        accounts = Account.objects.filter(pk__in=letters.values("account"))
        text = f"We withdraw our notice about trunk group {trunk_group}. On {day} it stays {arrangement}."
    else:
        accounts = trunk_group.as_of(values).accounts_served().exclude(closed__lt=day).filter(opened__lt=day)
        text = (
            f"Meet point billing on trunk group {trunk_group} changes on {day}. Until then it is {former_arrangement}. "
            f"From that day it is {arrangement}. We give this notice under section {rule.citation} of our tariff."
        )
        if send_by < today and accounts:
            _check_short_notice(reason, days=rule.days, citation=rule.citation, today=today, by=by)
    for account in accounts:
        trunk_group.meet_point_letters.create(
            account=account, effective=day, text=text, drafted=today, send_by=send_by, reason=reason, drafted_by=by
        )


def _arrangement(values: Values) -> str:
    """Return how a route is shared, in a letter's words. Any route that is wholly ours reads the same."""
    if values["billing_percent"] == _WHOLE_ROUTE:
        return "billed wholly by us"
    far_end = f" to {values['far_office']}" if values["far_office"] else ""
    return f"billed by us at {plain(values['billing_percent'])}% of the route from {values['office']}{far_end}"


def _check_short_notice(reason: str, *, days: int, citation: str, today: date, by: Actor) -> None:
    if not reason.strip():
        raise Refusal(
            f"Customers get {days} days' notice of a change to a meet point ({citation}). "
            f"Choose {today + DAY * days} or later, or have a manager give a reason.",
            field="effective",
        )
    require(by, SHORTEN_NOTICE, f"change a meet point on less than {days} days' notice")


def mark_sent(draft: MeetPointLetter, *, day: date, today: date, by: Actor) -> None:
    """Record the day on which the letter went. Doing so again corrects that day."""
    require(by, SEND, "send meet point letters")
    refuse_if_ahead(day, today, field="day")
    if day < draft.drafted:
        raise Refusal(f"It was not drafted until {draft.drafted}.", field="day")
    with locked(draft) as stored:
        stored.status = MeetPointLetter.Status.SENT
        stored.sent = day
        stored.save()


def letter_pdf(notice: MeetPointLetter) -> bytes:
    return letter(notice.account, "Change to meet point billing", [Note(notice.text)], dated=notice.drafted)
