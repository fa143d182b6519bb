"""Sending a notice, which starts its clock."""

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
    require(by, WORK, "send notices")
    refuse_if_ahead(day, today, field="sent")
    if notice.rule.certified_mail and not tracking:
        raise Refusal(
            f"certified mail is required ({notice.rule.citation}), so give its tracking number", field="tracking"
        )
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.sent != day:
            _check_draft(notice, day)
            mail.cancel(NOTICE, notice.pk, "It was mailed instead.")
            _start_clock(notice, day)
        notice.tracking = tracking
        notice.save()


def email(notice: Notice, *, today: date, by: Actor) -> Message:
    """Its clock starts when the mail server takes it, or a clerk confirms it in the outbox."""
    if notice.rule.certified_mail:
        raise Refusal(f"This notice must go by certified mail ({notice.rule.citation}).")
    return _post(notice, NOTICE, "Notice of discontinuance", today, by)


def remind(notice: Notice, *, today: date, by: Actor) -> Message:
    if notice.cause != NoticeCause.NONPAYMENT:
        raise Refusal("Reminders are for overdue bills.")
    return _post(notice, REMINDER, "Payment reminder", today, by)


def record_delivery(notice: Notice, *, day: date, proof: tuple[str, bytes] | None, today: date, by: Actor) -> None:
    require(by, WORK, "record deliveries")
    refuse_if_ahead(day, today, field="day")
    with locked(notice.account):
        notice.refresh_from_db()
        if notice.sent is None or day < notice.sent:
            raise Refusal("The notice had not been sent by then.", field="day")
        document = keep_document(proof[1], ".bin") if proof else notice.proof
        if notice.proof and (day, document) != (notice.delivered, notice.proof):
            raise Refusal(f"Its delivery on {notice.delivered} is already on file, with proof.")
        notice.delivered = day
        if proof:
            notice.proof_name, notice.proof = proof[0], document
        notice.save()


def objection_to_email(notice_id: int, day: date) -> str:
    """The day of action that the letter names counts from the day it goes, so one in the outbox can go stale."""
    notice = Notice.objects.get(pk=notice_id)
    if objection := objection_to_reminder(notice_id, day):
        return objection
    message = _message(notice)
    if message.status == Message.Status.OUTBOX:
        [(_, document)] = message.attachments
        if read_document(document) != letters.notice_pdf(notice, day):
            return "The letter in this message is out of date. Cancel the message, and send the notice again."
    return ""


def ready_to_email(notice_id: int, day: date) -> str:
    """Date the letter for the day, if it has yet to leave our hands. Gives any objection."""
    notice, objection = Notice.objects.get(pk=notice_id), objection_to_email(notice_id, day)
    if not objection and (message := _message(notice)).status != Message.Status.OUTBOX:
        attachments = [["notice.pdf", keep_document(letters.notice_pdf(notice, day), ".pdf")]]
        Message.objects.filter(pk=message.pk).update(attachments=attachments)
    return objection


def objection_to_reminder(notice_id: int, day: date) -> str:
    notice = Notice.objects.get(pk=notice_id)
    return causes.objection(notice, day) if notice.status == Notice.Status.DRAFT else f"The notice is {notice.status}."


def emailed(notice_id: int, day: date) -> None:
    with locked(Notice.objects.get(pk=notice_id).account):
        notice = Notice.objects.get(pk=notice_id)
        if notice.status == Notice.Status.DRAFT:
            notice.was_emailed = True
            _start_clock(notice, day)


def _message(notice: Notice) -> Message:
    return Message.objects.exclude(status=Message.Status.CANCELLED).get(purpose=NOTICE, about=notice.pk)


def _post(notice: Notice, purpose: str, title: str, today: date, by: Actor) -> Message:
    require(by, WORK, "send notices")
    with locked(notice.account) as account:
        notice.refresh_from_db()
        _check_draft(notice, today)
        if not account.email:
            raise Refusal(f"{account} has no email address. Add one, or mail the letter.")
        pdf = (letters.notice_pdf if purpose == NOTICE else letters.reminder_pdf)(notice, today)
        carrier = account.tariff.issuer
        message = mail.post(
            purpose,
            notice.pk,
            occasion=mail.occasion_of(today, account.email) if purpose == REMINDER else "",
            sender=carrier.email,
            to=account.email,
            subject=f"{title}: account {account}",
            body=f"Please read the attached {title.lower()} from {carrier}, about account {account}.\n",
            attachments=[(f"{purpose}.pdf", keep_document(pdf, ".pdf"))],
        )
        mail.refuse_if_sent(message)
        mail.send_soon(today, by)
        return message


def _check_draft(notice: Notice, day: date) -> None:
    if notice.status != Notice.Status.DRAFT:
        raise Refusal(f"the notice is {notice.status}", field="sent")
    # Arrears show for themselves when they began. Any other notice cannot have gone before it was written.
    if day < (since := max(notice.account.opened, date.min if notice.bills else notice.drafted)):
        raise Refusal(f"it cannot have been sent before {since}", field="sent")
    if objection := causes.objection(notice, day):
        raise Refusal(objection, field="sent")
    if notice.account.notices.filter(cause=notice.cause, sent=day).exists():
        raise Refusal("another notice of this cause was sent that day", field="sent")


def _start_clock(notice: Notice, day: date) -> None:
    notice.letter = keep_document(letters.notice_pdf(notice, day), ".pdf")
    if notice.bills:
        notice.set_amounts(causes.Arrears(notice.account, day).owed_under(notice))
    if day < notice.drafted:
        notice.amount = total(notice.amounts.values())
    notice.status, notice.sent, notice.earliest_action = (
        Notice.Status.SENT,
        day,
        letters.first_day_of_action(notice, day),
    )
    notice.drafted = min(notice.drafted, day)
    notice.save()
