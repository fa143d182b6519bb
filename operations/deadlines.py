"""The daily job. It works from the facts and the date, so it does nothing twice and catches up after an outage."""

import logging
from dataclasses import dataclass, field
from datetime import date

from django.conf import settings
from django.contrib.auth.models import User

from backoffice.agenda import agenda
from billing.accounts.models import Account
from billing.notices.drafts import review
from billing.orders.access_orders import cancel_lapsed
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
    news: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def keep_deadlines(today: date) -> Day:
    day = Day()
    for account in Account.objects.all():
        try:
            day.news += review(account, today) + cancel_lapsed(account, today)
        except Exception as error:
            if breakdown_behind(error):
                raise
            logger.warning("The deadlines of account %s failed", account, exc_info=not isinstance(error, Refusal))
            day.faults.append(f"{account}: {type(error).__name__}: {error}")
    _post_agendas(today)
    mail.send_waiting(today)
    day.news += purge_old_calls(today)
    return day


def deadlines_job(job: Job, *, today: str) -> str:
    day = keep_deadlines(max(date.fromisoformat(today), clock.today()))  # The job may have waited for days.
    if day.faults:
        raise Refusal("\n".join(["These accounts failed. The others were done.", *day.faults, *day.news]))
    return "\n".join(day.news) or "Nothing changed."


def _post_agendas(today: date) -> None:
    people = list(User.objects.filter(is_active=True, is_staff=True).exclude(email=""))
    items = agenda(today, today + DAY * DAYS_IN_THE_EMAIL) if people else []
    for person in people:
        lines = [
            f"{item.day}{' (overdue)' * (item.day < today)}  {item.account}: {item.what}\n"
            f"  {settings.SITE_URL}{item.url}"
            for item in items
            if item.is_for(person)
        ]
        if lines:
            subject, body = f"Meetpoint: what is due, {today}", "\n".join(lines) + "\n"
            mail.post("agenda", person.pk, occasion=str(today), sender="", to=person.email, subject=subject, body=body)
