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

WORK, ACT = "notices.add_notice", "notices.act_on_notice"
NOTICE, REMINDER = "notice", "reminder"  # The purposes of its mail.


def review(account: Account, today: date) -> list[str]:
    """Says what it changed."""
    news = []
    with locked(account) as account:
        for notice in account.notices.filter(status__in=Notice.LIVE, drafted__lte=today).order_by("pk"):
            if lapse := causes.why_it_lapsed(notice, today):
                _end(notice, Notice.Status.CURED, lapse, today)
                news.append(f"{notice} is cured.")
            elif notice.status == Notice.Status.SENT and (notice.earliest_action or date.max) <= today:
                notice.status = Notice.Status.ACTIONABLE
                notice.save()
                news.append(f"{notice} can be acted on.")
        if account.is_open_on(today):
            drafted = [draft_for_arrears(account, today), _draft_for_lack_of_use(account, today)]
            news += [f"{notice} is drafted." for notice in drafted if notice]
    return news


def draft_for_arrears(account: Account, day: date) -> Notice | None:
    """Once for each overdue amount. One that falls due while a draft is waiting joins that draft."""
    if causes.hold_on(account, NoticeCause.NONPAYMENT, day) or not (
        new := causes.Arrears(account, day).without_notice()
    ):
        return None
    notice, _ = account.notices.get_or_create(cause="nonpayment", status=Notice.Status.DRAFT, defaults={"drafted": day})
    mail.cancel(NOTICE, notice.pk, "More has fallen overdue since. Send the notice again.")
    notice.set_amounts(notice.amounts | {on: notice.amounts.get(on, ZERO) + amount for on, amount in new.items()})
    notice.amount += total(new.values())
    notice.save()
    return notice


def _draft_for_lack_of_use(account: Account, today: date) -> Notice | None:
    """Only a dedicated trunk group can stand unused."""
    since = causes.unused_since(account, today) if account.trunk_groups.exists() else None
    earlier = account.notices.filter(cause=NoticeCause.LACK_OF_USE).exclude(status=Notice.Status.CURED)
    if since is None or earlier.filter(drafted__gt=since).exists() or earlier.filter(status="draft").exists():
        return None
    return account.notices.create(
        cause=NoticeCause.LACK_OF_USE, drafted=today, details=f"It has had no calls since {since}."
    )


def draft(account: Account, cause: str, *, details: str, day: date, by: Actor) -> Notice:
    """The draft that is waiting for this cause, or a new one. Any details given replace those that it had."""
    require(by, WORK, "draft notices")
    if cause not in account.tariff.terms_on(day).notices:
        raise Refusal(f"{account.tariff} has no such cause", field="cause")
    with locked(account) as account:
        if hold := causes.hold_on(account, cause, day):
            raise Refusal(str(hold), field="account")
        if cause == NoticeCause.NONPAYMENT:
            draft_for_arrears(account, day)
            if waiting := account.notices.filter(cause=cause, status=Notice.Status.DRAFT).first():
                return _with_details(waiting, details)
            raise Refusal(f"on {day}, {account} has nothing overdue that needs a notice", field="cause")
        defaults = {"drafted": day, "details": details}
        notice, _ = account.notices.get_or_create(cause=cause, status=Notice.Status.DRAFT, defaults=defaults)
        if lapse := causes.why_it_lapsed(notice, day):
            raise Refusal(lapse, field="cause")
        return _with_details(notice, details)


def _with_details(notice: Notice, details: str) -> Notice:
    if details and details != notice.details:
        mail.cancel(NOTICE, notice.pk, "Its details were changed. Send the notice again.")
        notice.details = details
        notice.save()
    return notice


def end(notice: Notice, *, status: Notice.Status, reason: str, today: date, by: Actor) -> None:
    """A manager finds the cause put right, or withdraws the notice. A withdrawn one is not drafted again."""
    require(by, ACT, "end notices")
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.is_live:
            _end(notice, status, reason, today)
        elif notice.status != status:
            raise Refusal(f"The notice was {notice.status} on {notice.ended}.")


def _end(notice: Notice, status: Notice.Status, reason: str, today: date) -> None:
    notice.status, notice.ending, notice.ended = status, reason, today
    notice.save()
    for purpose in (NOTICE, REMINDER):
        mail.cancel(purpose, notice.pk, reason)
