"""Outgoing mail. A message is a row first, so none is lost and a failure stays in sight."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from email.utils import parseaddr
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone

from common import clock
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.files.storage import folder, read_document, write_durably
from common.jobs.queue import enqueue
from common.models import Job, Message
from common.permissions import Actor, require

logger = logging.getLogger(__name__)

SEND = "common.change_message"
LONGEST_WAIT = timedelta(hours=4)
LONGEST_OCCASION = 40


@dataclass(frozen=True)
class Purpose:
    """How the part that wrote a message follows it. Each gets the id of the record it is about, and the day."""

    objection: Callable[[int, date], str] = lambda *_: ""  # Why it should no longer go, asked just before it does.
    sent: Callable[[int, date], None] = lambda *_: None


PURPOSES: dict[str, Purpose] = {}


def post(
    purpose: str,
    about: int,
    *,
    occasion: str = "",
    sender: str,
    to: str,
    subject: str,
    body: str,
    attachments: Sequence[tuple[str, str]] = (),
) -> Message:
    """Queue a message, once for each record and occasion. Attachments are file names with their stored documents.

    One that is still waiting to go to another address is replaced.
    """
    content = {
        "sender": sender,
        "to": to,
        "subject": " ".join(subject.split()),
        "body": body,
        "attachments": attachments,
    }
    live = Message.objects.exclude(status=Message.Status.CANCELLED)
    which = {"purpose": purpose, "about": about, "occasion": occasion}
    message, _ = live.get_or_create(**which, defaults=content)
    if message.to != to and message.status != Message.Status.SENT:
        cancel(purpose, about, f"It was sent to {to} instead.", occasion=occasion)
        message, _ = live.get_or_create(**which, defaults=content)
    return message


def occasion_of(*parts: object) -> str:
    """Return a name for the occasion that these parts make. It is a digest, so that none of them is cut off."""
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:LONGEST_OCCASION]


def refuse_if_sent(message: Message) -> None:
    """For a request that found its message gone already, and would otherwise seem to have sent another."""
    if message.status == Message.Status.SENT:
        raise Refusal(f"It was already sent to {message.to}, on {message.sent}.")


def send_soon(today: date, by: Actor) -> None:
    enqueue(send_job, title="Send mail", by=by, today=today.isoformat())


def send_job(job: Job, *, today: str) -> str:
    # The job may have waited for days, and deadlines count from the day that a message really goes.
    return f"Messages tried: {send_waiting(max(date.fromisoformat(today), clock.today()))}."


def waiting() -> list[Message]:
    unsent = Message.objects.filter(status__in=[Message.Status.QUEUED, Message.Status.FAILED])
    return list(unsent.filter(next_try__lte=timezone.now()).order_by("pk"))


def send_waiting(today: date) -> int:
    messages = waiting()
    for message in messages:
        if _claim(message):
            _send(message, today)
    return len(messages)


def _claim(message: Message) -> bool:
    """Put off its next try before making this one: no other worker takes it, and a crash only delays it."""
    wait = min(timedelta(minutes=5 * 2 ** min(message.tries, 10)), LONGEST_WAIT)
    unclaimed = Message.objects.filter(pk=message.pk, tries=message.tries, status=message.status)
    return bool(unclaimed.update(tries=message.tries + 1, next_try=timezone.now() + wait))


def _send(message: Message, today: date) -> None:
    row = Message.objects.filter(pk=message.pk)
    try:
        if objection := objection_to(message, today):
            row.update(status=Message.Status.CANCELLED, error=objection)
            return
        message.refresh_from_db()
        if settings.EMAIL_URL:
            _as_email(message).send()
            _mark_sent(message, today)
        else:
            write_durably(folder("outbox") / f"{message.pk}.eml", as_bytes(message))
            row.update(status=Message.Status.OUTBOX, error="")
    except (SMTPException, OSError, Refusal, ValueError) as error:
        logger.warning("Message %s was not sent: %s", message.pk, type(error).__name__)
        row.update(status=Message.Status.FAILED, error=f"{type(error).__name__}: {error}")


def confirm(message: Message, *, day: date, today: date, by: Actor) -> None:
    """A person has sent it from the outbox."""
    require(by, SEND, "confirm mail")
    refuse_if_ahead(day, today, field="day")
    with locked(message) as message:
        if message.status == Message.Status.SENT:
            return
        if message.status != Message.Status.OUTBOX:
            raise Refusal("Only a message in the outbox can be confirmed.")
        if objection := objection_to(message, day):
            raise Refusal(objection)
        _mark_sent(message, day)


def retry(message: Message, *, today: date, by: Actor) -> None:
    require(by, SEND, "send mail")
    message.refresh_from_db()
    if message.status not in (Message.Status.QUEUED, Message.Status.FAILED):
        raise Refusal(f"The message is {message.get_status_display().lower()}, so there is nothing to try.")
    Message.objects.filter(pk=message.pk, status=Message.Status.FAILED).update(next_try=timezone.now())
    send_soon(today, by)


def withdraw(message: Message, *, by: Actor) -> None:
    """A person cancels a message that has not gone."""
    require(by, SEND, "cancel mail")
    with locked(message) as message:
        refuse_if_sent(message)
        cancel(message.purpose, message.about, f"Cancelled by {by}.", pk=str(message.pk))


def cancel(purpose: str, about: int, why: str, **which: str) -> None:
    unsent = Message.objects.filter(purpose=purpose, about=about, **which).exclude(status__in=["sent", "cancelled"])
    for pk in unsent.filter(status=Message.Status.OUTBOX).values_list("pk", flat=True):
        (folder("outbox") / f"{pk}.eml").unlink(missing_ok=True)
    unsent.update(status=Message.Status.CANCELLED, error=why)


def objection_to(message: Message, day: date) -> str:
    return _purpose(message).objection(message.about, day)


def as_bytes(message: Message) -> bytes:
    return _as_email(message).message().as_bytes()


@transaction.atomic
def _mark_sent(message: Message, day: date) -> None:
    Message.objects.filter(pk=message.pk).update(status=Message.Status.SENT, sent=day, error="")
    _purpose(message).sent(message.about, day)
    (folder("outbox") / f"{message.pk}.eml").unlink(missing_ok=True)


def _purpose(message: Message) -> Purpose:
    return PURPOSES.get(message.purpose, Purpose())


def _as_email(message: Message) -> EmailMessage:
    email = EmailMessage(message.subject, message.body, message.sender or None, [message.to])
    # The same on every try, so that a copy sent after a crash is known for one.
    digest = hashlib.sha256(repr((message.pk, message.to, message.subject, message.body)).encode()).hexdigest()
    email.extra_headers["Message-ID"] = f"<{digest[:32]}@{parseaddr(email.from_email)[1].rpartition('@')[2]}>"
    for name, document in message.attachments:
        email.attach(name, read_document(document))
    return email
