"""Drafting, curing and withdrawing notices. The daily review works from the facts, so it can be repeated or late."""

from datetime import date

from billing.accounts.models import Account
from billing.notices import causes
from billing.notices.models import Notice
from common.db.locks import locked
from common.errors import Refusal
from common.jobs import mail
from common.money import ZERO, total
from common.permissions import Actor, require
from tariffs.vocabulary import NoticeCause

# The permissions to draft and send notices, and to act on them or end them.
WORK = "notices.add_notice"
ACT = "notices.act_on_notice"

# The purposes of a notice's mail.
NOTICE = "notice"
REMINDER = "reminder"


def review(account: Account, today: date) -> list[str]:
    """Bring the account's notices up to date, and draft any that it needs. Return a sentence for each change."""
    news = []
    with locked(account) as account:
        for notice in account.notices.filter(status__in=Notice.LIVE, drafted__lte=today).order_by("pk"):
            lapse = causes.why_it_lapsed(notice, today)
            if lapse:
                _end(notice, status=Notice.Status.CURED, reason=lapse, today=today)
                news.append(f"{notice} is cured.")
            elif notice.status == Notice.Status.SENT and _period_has_run(notice, today):
                notice.status = Notice.Status.ACTIONABLE
                notice.save()
                news.append(f"{notice} can be acted on.")
        if account.is_open_on(today):
            drafted = [draft_for_arrears(account, today), _draft_for_lack_of_use(account, today)]
            news += [f"{notice} is drafted." for notice in drafted if notice]
    return news


def _period_has_run(notice: Notice, today: date) -> bool:
    if notice.awaits_delivery:
        return False
    return notice.earliest_action is not None and notice.earliest_action <= today


def draft_for_arrears(account: Account, day: date) -> Notice | None:
    """Draft a notice for what is overdue and has none yet. Return None if nothing is, or if collection is on hold.

    Each overdue amount gets a notice once. One that falls due while a draft is waiting joins that draft.
    """
    if causes.hold_on(account, NoticeCause.NONPAYMENT, day):
        return None
    newly_overdue = causes.Arrears(account, day).without_notice()
    if not newly_overdue:
        return None
    notice, _ = account.notices.get_or_create(cause="nonpayment", status=Notice.Status.DRAFT, defaults={"drafted": day})
    mail.cancel(NOTICE, notice.pk, "More has fallen overdue since. Send the notice again.")
    amounts = notice.amounts
    for bill_date, amount in newly_overdue.items():
        amounts[bill_date] = amounts.get(bill_date, ZERO) + amount
    notice.set_amounts(amounts)
    notice.amount += total(newly_overdue.values())
    notice.save()
    return notice


def _draft_for_lack_of_use(account: Account, today: date) -> Notice | None:
    """Draft a notice if the account has gone too long without a call, and has had no notice about this spell.

    Only a dedicated trunk group, whose circuits are the customer's alone, can stand unused.
    """
    if not account.trunk_groups.exists():
        return None
    since = causes.unused_since(account, today)
    if since is None:
        return None
    uncured = account.notices.filter(cause=NoticeCause.LACK_OF_USE).exclude(status=Notice.Status.CURED)
    if uncured.filter(drafted__gt=since).exists() or uncured.filter(status=Notice.Status.DRAFT).exists():
        return None
    details = f"It has had no calls since {since}."
    return account.notices.create(cause=NoticeCause.LACK_OF_USE, drafted=today, details=details)


def draft(account: Account, cause: str, *, details: str, day: date, by: Actor) -> Notice:
    """Return the draft that is waiting for this cause, or a new one. Any details given replace those that it had.

    It is refused if collection is on hold, or if the books show that there is no such cause on that day.
    """
    require(by, WORK, "draft notices")
    if cause not in account.tariff.terms_on(day).notices:
        raise Refusal(f"{account.tariff} has no such cause", field="cause")
    with locked(account) as account:
        hold = causes.hold_on(account, cause, day)
        if hold:
            raise Refusal(str(hold), field="account")
        if cause == NoticeCause.NONPAYMENT:
            notice = _nonpayment_draft(account, day)
        else:
            notice = _other_draft(account, cause, details=details, day=day)
        _replace_details(notice, details)
        return notice


def _nonpayment_draft(account: Account, day: date) -> Notice:
    """Return the waiting draft for nonpayment, with whatever else is overdue by that day added to it."""
    draft_for_arrears(account, day)
    waiting = account.notices.filter(cause=NoticeCause.NONPAYMENT, status=Notice.Status.DRAFT).first()
    if waiting is None:
        raise Refusal(f"on {day}, {account} has nothing overdue that needs a notice", field="cause")
    return waiting


def _other_draft(account: Account, cause: str, *, details: str, day: date) -> Notice:
    """Return the waiting draft for a cause other than nonpayment, or a new one. A refusal rolls a new one back."""
    defaults = {"drafted": day, "details": details}
    notice, _ = account.notices.get_or_create(cause=cause, status=Notice.Status.DRAFT, defaults=defaults)
    lapse = causes.why_it_lapsed(notice, day)
    if lapse:
        raise Refusal(lapse, field="cause")
    return notice


def _replace_details(notice: Notice, details: str) -> None:
    """Store any new details, and cancel an unsent email whose letter has the old ones."""
    if details and details != notice.details:
        mail.cancel(NOTICE, notice.pk, "Its details were changed. Send the notice again.")
        notice.details = details
        notice.save()


def end(notice: Notice, *, status: Notice.Status, reason: str, today: date, by: Actor) -> None:
    """End a notice because a manager finds its cause put right, or withdraws it.

    A withdrawn one is not drafted again. Ending a notice twice in the same way changes nothing.
    """
    require(by, ACT, "end notices")
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.is_live:
            _end(notice, status=status, reason=reason, today=today)
        elif notice.status != status:
            raise Refusal(f"The notice was {notice.status} on {notice.ended}.")


def _end(notice: Notice, *, status: Notice.Status, reason: str, today: date) -> None:
    """Store the notice as ended, and cancel any of its mail that has not gone."""
    notice.status = status
    notice.ending = reason
    notice.ended = today
    notice.save()
    for purpose in (NOTICE, REMINDER):
        mail.cancel(purpose, notice.pk, reason)
