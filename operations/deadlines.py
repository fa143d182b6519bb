"""The daily job: it reviews notices, cancels lapsed orders, mails staff their agendas, and deletes old calls.

It works from the facts and the date, so it does nothing twice and catches up after an outage.
"""

import logging
from dataclasses import dataclass, field
from datetime import date

from django.conf import settings
from django.contrib.auth.models import User

from backoffice.agenda import Item, agenda
from billing.accounts.models import Account
from billing.notices.drafts import review
from billing.orders.access_orders import cancel_lapsed
from billing.usage.old_readings import compare_old_readings
from common import clock
from common.breakdowns import breakdown_behind
from common.calendars import DAY
from common.errors import Refusal
from common.jobs import mail
from common.models import Job
from operations.retention import purge_old_calls

logger = logging.getLogger(__name__)

DAYS_IN_THE_EMAIL = 7


@dataclass
class Day:
    """The report of one run: a line for each thing that changed, and one for each account that failed."""

    news: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def keep_deadlines(today: date) -> Day:
    """Do the day's work, and return a report of it.

    A fault in one account is reported, and the others go on. A breakdown of the disk or a server stops everything.
    """
    day = Day()
    for account in Account.objects.all():
        try:
            day.news += review(account, today)
            day.news += cancel_lapsed(account, today)
        except Exception as error:
            if breakdown_behind(error):
                raise
            is_unexpected = not isinstance(error, Refusal)
            logger.warning("The deadlines of account %s failed", account, exc_info=is_unexpected)
            day.faults.append(f"{account}: {type(error).__name__}: {error}")
    _post_agendas(today)
    mail.send_waiting(today)
    day.news += compare_old_readings()  # Those of a restored backup.
    day.news += purge_old_calls(today)
    return day


def deadlines_job(job: Job, *, today: str) -> str:
    """Do the day's work as a job, and return the text of its log. The job fails if any account did."""
    queued_for = date.fromisoformat(today)
    day = keep_deadlines(max(queued_for, clock.today()))  # The job may have waited for days.
    if day.faults:
        raise Refusal("\n".join(["These accounts failed. The others were done.", *day.faults, *day.news]))
    return "\n".join(day.news) or "Nothing changed."


def _post_agendas(today: date) -> None:
    """Queue an email to each member of staff who has something overdue, or due in the coming week."""
    people = list(User.objects.filter(is_active=True, is_staff=True).exclude(email=""))
    if not people:
        return
    items = agenda(today, last_day=today + DAY * DAYS_IN_THE_EMAIL)
    for person in people:
        entries = [_agenda_entry(item, today) for item in items if item.is_for(person)]
        if not entries:
            continue
        mail.post(
            "agenda",
            person.pk,
            occasion=str(today),
            sender="",
            to=person.email,
            subject=f"Meetpoint: what is due, {today}",
            body="".join(entries),
        )


def _agenda_entry(item: Item, today: date) -> str:
    """Return an item's two lines in the email: what is due, and the link to it."""
    overdue = " (overdue)" if item.day < today else ""
    return f"{item.day}{overdue}  {item.account}: {item.what}\n  {settings.SITE_URL}{item.url}\n"
