"""Sending a notice, which starts its clock: the notice period counts from the day that it goes.

An email is queued first, and may go on a later day. So the mail queue calls back here, just before it sends one and
just after (see `apps.py`). Without a mail server, a message waits in the outbox until a clerk sends it by hand.
"""

from datetime import date

from billing.notices import causes, letters
from billing.notices.drafts import NOTICE, REMINDER, WORK
from billing.notices.models import Notice
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.files.storage import keep_document, read_document
from common.jobs import mail
from common.models import Message
from common.money import total
from common.permissions import Actor, require
from tariffs.vocabulary import NoticeCause


def mark_mailed(notice: Notice, *, day: date, tracking: str, today: date, by: Actor) -> None:
    """Record that the letter was mailed on that day. Doing so again for the same day only sets the tracking number."""
    require(by, WORK, "send notices")
    refuse_if_ahead(day, today, field="sent")
    if notice.rule.certified_mail and not tracking:
        cause = f"certified mail is required ({notice.rule.citation}), so give its tracking number"
        raise Refusal(cause, field="tracking")
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.sent != day:
            _check_can_send(notice, day)
            mail.cancel(NOTICE, notice.pk, "It was mailed instead.")
            _start_clock(notice, day)
        notice.tracking = tracking
        notice.save()


def email(notice: Notice, *, today: date, by: Actor) -> Message:
    """Queue the notice as an email, and return the message.

    Its clock starts when the mail server takes it, or a clerk confirms it in the outbox.
    """
    if notice.rule.certified_mail:
        raise Refusal(f"This notice must go by certified mail ({notice.rule.citation}).")
    return _queue_email(notice, purpose=NOTICE, title="Notice of discontinuance", today=today, by=by)


def remind(notice: Notice, *, today: date, by: Actor) -> Message:
    """Queue a courtesy email that lists a draft's overdue bills, and return the message. It starts no clock."""
    if notice.cause != NoticeCause.NONPAYMENT:
        raise Refusal("Reminders are for overdue bills.")
    return _queue_email(notice, purpose=REMINDER, title="Payment reminder", today=today, by=by)


def record_delivery(notice: Notice, *, day: date, proof: tuple[str, bytes] | None, today: date, by: Actor) -> None:
    """Record the day on which the customer got the notice. `proof` is a file's name and content, such as a receipt.

    Once there is proof, neither it nor the day can be changed. Some notice periods count from this day.
    """
    require(by, WORK, "record deliveries")
    refuse_if_ahead(day, today, field="day")
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.sent is None or day < notice.sent:
            raise Refusal("The notice had not been sent by then.", field="day")
        if proof:
            file_name, content = proof
            document = keep_document(content, ".bin")
        else:
            file_name = notice.proof_name
            document = notice.proof
        if notice.proof and (day != notice.delivered or document != notice.proof):
            raise Refusal(f"Its delivery on {notice.delivered} is already on file, with proof.")
        notice.delivered = day
        if notice.rule.counts_from_receipt and notice.is_live:
            notice.earliest_action = letters.first_day_of_action(notice, day)
            if notice.earliest_action > today:
                notice.status = Notice.Status.SENT
        notice.proof_name = file_name
        notice.proof = document
        notice.save()


def objection_to_email(notice_id: int, day: date) -> str:
    """Return why the notice's email must not go on that day, or a blank if it may.

    The day of action that the letter names counts from the day it goes, so one in the outbox can go stale.
    """
    notice = Notice.objects.get(pk=notice_id)
    objection = objection_to_reminder(notice_id, day)
    if objection:
        return objection
    message = _email_of(notice)
    if message.status == Message.Status.OUTBOX:
        [(_, document)] = message.attachments
        if read_document(document) != letters.notice_pdf(notice, day):
            return "The letter in this message is out of date. Cancel the message, and send the notice again."
    return ""


def ready_to_email(notice_id: int, day: date) -> str:
    """Return any objection to the notice's email. If there is none, attach the letter afresh, dated for that day.

    A message in the outbox may have left our hands already, so its letter stays as it is.
    """
    notice = Notice.objects.get(pk=notice_id)
    objection = objection_to_email(notice_id, day)
    if objection:
        return objection
    message = _email_of(notice)
    if message.status != Message.Status.OUTBOX:
        document = keep_document(letters.notice_pdf(notice, day), ".pdf")
        Message.objects.filter(pk=message.pk).update(attachments=[["notice.pdf", document]])
    return ""


def objection_to_reminder(notice_id: int, day: date) -> str:
    """Return why no mail about the notice may go on that day, or a blank if it is a draft with nothing against it."""
    notice = Notice.objects.get(pk=notice_id)
    if notice.status != Notice.Status.DRAFT:
        return f"The notice is {notice.status}."
    return causes.objection(notice, day)


def emailed(notice_id: int, day: date) -> None:
    """Start the clock of a notice whose email went on that day, unless it is no longer a draft."""
    account = Notice.objects.get(pk=notice_id).account
    with locked(account):
        notice = Notice.objects.get(pk=notice_id)  # It may have changed before we got the lock.
        if notice.status == Notice.Status.DRAFT:
            notice.was_emailed = True
            _start_clock(notice, day)


def _email_of(notice: Notice) -> Message:
    return Message.objects.exclude(status=Message.Status.CANCELLED).get(purpose=NOTICE, about=notice.pk)


def _queue_email(notice: Notice, *, purpose: str, title: str, today: date, by: Actor) -> Message:
    """Queue the notice or a reminder of it, as `purpose` says, with the letter attached."""
    require(by, WORK, "send notices")
    with locked(notice.account) as account:
        notice.refresh_from_db()
        _check_can_send(notice, today)
        if not account.email:
            raise Refusal(f"{account} has no email address. Add one, or mail the letter.")
        if purpose == NOTICE:
            pdf = letters.notice_pdf(notice, today)
            occasion = ""  # A notice goes only once.
        else:
            pdf = letters.reminder_pdf(notice, today)
            occasion = mail.occasion_of(today, account.email)  # A reminder can go once a day to an address.
        carrier = account.tariff.issuer
        message = mail.post(
            purpose,
            notice.pk,
            occasion=occasion,
            sender=carrier.email,
            to=account.email,
            subject=f"{title}: account {account}",
            body=f"Please read the attached {title.lower()} from {carrier}, about account {account}.\n",
            attachments=[(f"{purpose}.pdf", keep_document(pdf, ".pdf"))],
        )
        mail.refuse_if_sent(message)
        mail.send_soon(today, by)
        return message


def _check_can_send(notice: Notice, day: date) -> None:
    """Refuse unless the notice is a draft that can go, or can have gone, on that day."""
    if notice.status != Notice.Status.DRAFT:
        raise Refusal(f"the notice is {notice.status}", field="sent")
    first_possible_day = notice.account.opened
    # Arrears show for themselves when they began. Any other notice cannot have gone before it was written.
    if not notice.bills:
        first_possible_day = max(first_possible_day, notice.drafted)
    if day < first_possible_day:
        raise Refusal(f"it cannot have been sent before {first_possible_day}", field="sent")
    objection = causes.objection(notice, day)
    if objection:
        raise Refusal(objection, field="sent")
    if notice.account.notices.filter(cause=notice.cause, sent=day).exists():
        raise Refusal("another notice of this cause was sent that day", field="sent")


def _start_clock(notice: Notice, day: date) -> None:
    """Store the notice as sent on that day, with its letter and amounts as they stood then.

    One that went before it was drafted here counts as drafted on the day that it went.
    """
    notice.letter = keep_document(letters.notice_pdf(notice, day), ".pdf")
    if notice.bills:
        notice.set_amounts(causes.Arrears(notice.account, day).owed_under(notice))
    notice.earliest_action = letters.first_day_of_action(notice, day)
    notice.status = Notice.Status.SENT
    notice.sent = day
    if day < notice.drafted:
        notice.amount = total(notice.amounts.values())
        notice.drafted = day
    notice.save()
