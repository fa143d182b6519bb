"""Outgoing mail. A message is a row first, so none is lost and a failure stays in sight.

Store a message with `post`, and call `send_soon` to have a worker send it. One that fails is tried again later. With no
mail server, it is written to the outbox folder instead, and a person sends it by hand and confirms that.
"""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from email.utils import parseaddr
from pathlib import Path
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

SEND = "common.change_message"  # The permission to retry, confirm or cancel a message.
LONGEST_OCCASION = 40

# The wait between tries doubles each time, up to the longest.
_FIRST_WAIT = timedelta(minutes=5)
_MOST_DOUBLINGS = 10
LONGEST_WAIT = timedelta(hours=4)


@dataclass(frozen=True)
class Purpose:
    """The hooks by which an app follows one kind of its mail. The app puts them in `PURPOSES` at start-up.

    Each hook gets the id of the record that the message is about, and the day. `objection` is asked just before the
    message goes, and returns why it should no longer go, or "". `sent` is told once it has gone.
    """

    objection: Callable[[int, date], str] = lambda *_: ""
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
    """Queue a message and return it. If the record already has one for this purpose and occasion, return that.

    `about` is the record's id. Each attachment is a file name with the name of its stored document. A message that is
    still waiting to go to another address is replaced.
    """
    content = {
        "sender": sender,
        "to": to,
        "subject": " ".join(subject.split()),
        "body": body,
        "attachments": attachments,
    }
    live = Message.objects.exclude(status=Message.Status.CANCELLED)
    key = {"purpose": purpose, "about": about, "occasion": occasion}
    message, _ = live.get_or_create(**key, defaults=content)
    if message.to != to and message.status != Message.Status.SENT:
        cancel(purpose, about, f"It was sent to {to} instead.", occasion=occasion)
        message, _ = live.get_or_create(**key, defaults=content)
    return message


def occasion_of(*parts: object) -> str:
    """Return a name for the occasion that these parts make. It is a digest, so that none of them is cut off."""
    text = "\n".join(map(str, parts))
    return hashlib.sha256(text.encode()).hexdigest()[:LONGEST_OCCASION]


def refuse_if_sent(message: Message) -> None:
    """Refuse if the message has gone already.

    Otherwise a request that found its message gone would seem to have sent another.
    """
    if message.status == Message.Status.SENT:
        raise Refusal(f"It was already sent to {message.to}, on {message.sent}.")


def send_soon(today: date, by: Actor) -> None:
    """Queue a job that sends all the waiting mail."""
    enqueue(send_job, title="Send mail", by=by, today=today.isoformat())


def send_job(job: Job, *, today: str) -> str:
    """Send the waiting mail, as a job, and return its log."""
    # The job may have waited for days, and deadlines count from the day that a message really goes.
    day = max(date.fromisoformat(today), clock.today())
    return f"Messages tried: {send_waiting(day)}."


def waiting() -> list[Message]:
    """Return the queued and failed messages that are due for a try, oldest first."""
    unsent = Message.objects.filter(status__in=[Message.Status.QUEUED, Message.Status.FAILED])
    return list(unsent.filter(next_try__lte=timezone.now()).order_by("pk"))


def send_waiting(today: date) -> int:
    """Try each waiting message that no other worker has taken, and return how many were waiting."""
    messages = waiting()
    for message in messages:
        if _claim(message):
            _send(message, today)
    return len(messages)


def _claim(message: Message) -> bool:
    """Take the message for this worker, and return whether that succeeded.

    It puts off the next try before this one is made: no other worker takes the message, and a crash only delays it.
    """
    doublings = min(message.tries, _MOST_DOUBLINGS)
    wait = min(_FIRST_WAIT * 2**doublings, LONGEST_WAIT)
    unclaimed = Message.objects.filter(pk=message.pk, tries=message.tries, status=message.status)
    return bool(unclaimed.update(tries=message.tries + 1, next_try=timezone.now() + wait))


def _send(message: Message, today: date) -> None:
    """Send the message, or write it to the outbox, or cancel it if its app objects. Record which, or the failure."""
    row = Message.objects.filter(pk=message.pk)
    try:
        objection = objection_to(message, today)
        if objection:
            row.update(status=Message.Status.CANCELLED, error=objection)
            return
        message.refresh_from_db()
        if settings.EMAIL_URL:
            _as_email(message).send()
            _mark_sent(message, today)
        else:
            write_durably(_outbox_path(message.pk), as_bytes(message))
            row.update(status=Message.Status.OUTBOX, error="")
    except (SMTPException, OSError, Refusal, ValueError) as error:
        logger.warning("Message %s was not sent: %s", message.pk, type(error).__name__)
        row.update(status=Message.Status.FAILED, error=f"{type(error).__name__}: {error}")


def confirm(message: Message, *, day: date, today: date, by: Actor) -> None:
    """Record that a person sent the message from the outbox on that day. Confirming it again changes nothing."""
    require(by, SEND, "confirm mail")
    refuse_if_ahead(day, today, field="day")
    with locked(message) as message:
        if message.status == Message.Status.SENT:
            return
        if message.status != Message.Status.OUTBOX:
            raise Refusal("Only a message in the outbox can be confirmed.")
        objection = objection_to(message, day)
        if objection:
            raise Refusal(objection)
        _mark_sent(message, day)


def retry(message: Message, *, today: date, by: Actor) -> None:
    """Have a queued or failed message tried now, without waiting for its next try."""
    require(by, SEND, "send mail")
    message.refresh_from_db()
    if message.status not in (Message.Status.QUEUED, Message.Status.FAILED):
        raise Refusal(f"The message is {message.get_status_display().lower()}, so there is nothing to try.")
    Message.objects.filter(pk=message.pk, status=Message.Status.FAILED).update(next_try=timezone.now())
    send_soon(today, by)


def withdraw(message: Message, *, by: Actor) -> None:
    """Cancel a message that has not gone, at a person's request."""
    require(by, SEND, "cancel mail")
    with locked(message) as message:
        refuse_if_sent(message)
        cancel(message.purpose, message.about, f"Cancelled by {by or 'the operator'}.", pk=str(message.pk))


def cancel(purpose: str, about: int, why: str, **which: str) -> None:
    """Cancel a record's unsent messages of this purpose, and take them out of the outbox.

    `why` is kept on each of them. `which` holds further filters, such as `occasion`.
    """
    messages = Message.objects.filter(purpose=purpose, about=about, **which)
    unsent = messages.exclude(status__in=[Message.Status.SENT, Message.Status.CANCELLED])
    for pk in unsent.filter(status=Message.Status.OUTBOX).values_list("pk", flat=True):
        _outbox_path(pk).unlink(missing_ok=True)
    unsent.update(status=Message.Status.CANCELLED, error=why)


def objection_to(message: Message, day: date) -> str:
    """Return why the message should not go on that day, or "" if it may."""
    return _purpose(message).objection(message.about, day)


def as_bytes(message: Message) -> bytes:
    """Return the message as the content of an .eml file."""
    return _as_email(message).message().as_bytes()


@transaction.atomic
def _mark_sent(message: Message, day: date) -> None:
    """Record that the message has gone, tell the app that wrote it, and take it out of the outbox."""
    Message.objects.filter(pk=message.pk).update(status=Message.Status.SENT, sent=day, error="")
    _purpose(message).sent(message.about, day)
    _outbox_path(message.pk).unlink(missing_ok=True)


def _outbox_path(message_id: int) -> Path:
    return folder("outbox") / f"{message_id}.eml"


def _purpose(message: Message) -> Purpose:
    return PURPOSES.get(message.purpose, Purpose())


def _as_email(message: Message) -> EmailMessage:
    email = EmailMessage(subject=message.subject, body=message.body, from_email=message.sender or None, to=[message.to])
    email.extra_headers["Message-ID"] = _message_id_header(message, email.from_email)
    for name, document in message.attachments:
        email.attach(name, read_document(document))
    return email


def _message_id_header(message: Message, from_email: str) -> str:
    """Return a Message-ID that is the same on every try, so that a copy sent after a crash is known for one."""
    content = repr((message.pk, message.to, message.subject, message.body))
    digest = hashlib.sha256(content.encode()).hexdigest()
    _, address = parseaddr(from_email)
    domain = address.rpartition("@")[2]
    return f"<{digest[:32]}@{domain}>"
