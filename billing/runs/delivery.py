"""Getting an issued bill to its customer. The day it really goes starts the dispute window."""

import io
from collections.abc import Sequence
from datetime import date

from django.db import transaction

from billing.accounts.cycles import Cycle, cycle_after
from billing.ledger.models import DateChange, Invoice, InvoiceQuerySet
from billing.ledger.seals import save_sealed
from billing.runs.models import Delivery
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.files.storage import read_document
from common.jobs import mail
from common.models import Message
from common.money import dollars
from common.permissions import Actor, require

INVOICE = "invoice"
SEND = "ledger.issue_invoice"


def queue_email(invoice: Invoice, occasion: str = "") -> None:
    account, carrier = invoice.account, invoice.parties["carrier"]
    mail.post(
        INVOICE,
        invoice.pk,
        occasion=occasion,
        sender=carrier["email"],
        to=account.email,
        subject=f"{carrier['name']}: access bill {invoice} for account {account}",
        body=f"Your bill of {invoice.bill_date} is attached. Its balance due is {dollars(invoice.balance_due)}.\n",
        attachments=[(f"{invoice}.pdf", invoice.pdf), (f"{invoice}.csv", invoice.csv)],
    )


def email_again(invoice: Invoice, *, today: date, by: Actor, token: str = "") -> None:
    """Send a copy: one for each form's token or, without a token, one a day to each address."""
    require(by, SEND, "send bills")
    if invoice.is_draft or not invoice.account.email:
        raise Refusal("Only an issued bill can be sent, and its account needs an email address.")
    occasion = mail.occasion_of(token or today, invoice.account.email)
    with locked(invoice.account):
        for earlier in Message.objects.filter(purpose=INVOICE, about=invoice.pk, occasion=occasion):
            mail.refuse_if_sent(earlier)
        mail.cancel(INVOICE, invoice.pk, "It was sent again.")
        queue_email(invoice, occasion)
        mail.send_soon(today, by)


def emailed(invoice_id: int, day: date) -> None:
    _record(Invoice.objects.get(pk=invoice_id), Delivery.Method.EMAIL, day, None)


def waiting_for_print() -> InvoiceQuerySet:
    """Those that are neither delivered nor on their way by email."""
    on_its_way = Message.objects.filter(purpose=INVOICE).exclude(status=Message.Status.CANCELLED)
    return Invoice.objects.issued().filter(delivery=None).exclude(pk__in=on_its_way.values("about"))


def print_file(invoices: Sequence[Invoice]) -> bytes:
    from pypdf import PdfWriter

    writer, out = PdfWriter(), io.BytesIO()
    for invoice in invoices:
        writer.append(io.BytesIO(read_document(invoice.pdf)), outline_item=invoice.number)
    writer.write(out)
    return out.getvalue()


@transaction.atomic
def mark_mailed(invoices: Sequence[Invoice], *, day: date, today: date, by: Actor) -> None:
    require(by, SEND, "send bills")
    refuse_if_ahead(day, today, field="day")
    for invoice in invoices:
        if invoice.is_draft or day < invoice.sent:
            raise Refusal(f"{invoice} had not been issued by then.", field="day")
        _record(invoice, Delivery.Method.MAIL, day, by)


def status(invoice: Invoice) -> str:
    if delivery := Delivery.objects.filter(invoice=invoice).first():
        return str(delivery)
    message = Message.objects.filter(purpose=INVOICE, about=invoice.pk).exclude(status=Message.Status.CANCELLED).first()
    return f"Email: {message.get_status_display().lower()}" if message else "Waiting to be printed"


def _record(invoice: Invoice, method: str, day: date, by: Actor) -> None:
    """Only the first delivery counts. A copy moves nothing."""
    with locked(invoice.account) as account:
        _, is_first = Delivery.objects.get_or_create(invoice=invoice, defaults={"method": method, "day": day})
        dates = Invoice.objects.get(pk=invoice.pk).dates
        if is_first and day > dates.sent:
            following = cycle_after(account, Cycle(invoice.period_start, invoice.cut_off, invoice.bill_date))
            terms = account.tariff.terms_on(invoice.bill_date)
            due = max(
                dates.due_date, terms.due(bill_date=invoice.bill_date, next_bill_date=following.bill_date, sent=day)
            )
            save_sealed(
                DateChange(invoice=invoice, sent=day, due_date=due, reason="It was delivered later.", made_by=by)
            )
