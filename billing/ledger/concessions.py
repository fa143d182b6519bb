"""A manager's concessions on late charges: waiving one, and extending a due date."""

from datetime import date

from billing.ledger.adjustments import APPROVE
from billing.ledger.models import DateChange, Invoice, InvoiceLine, LateWaiver
from billing.ledger.seals import save_sealed
from billing.rating.lines import Kind
from common.calendars import DAY
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.permissions import Actor, require


def waive(line: InvoiceLine, *, reason: str, by: Actor) -> None:
    """Forgive one late charge. If it has been billed, the next bill takes it back."""
    require(by, APPROVE, "waive late charges")
    if line.kind != Kind.LATE or "mark" not in line.working or line.amount <= 0:
        raise Refusal("This line is not a late charge.")
    with locked(line.invoice.account) as account:
        if not (invoice := account.invoices.filter(bill_date=line.working["bill_date"]).first()):
            raise Refusal("The opening balance that bore this charge has been withdrawn. Remake the draft.")
        LateWaiver.objects.get_or_create(
            invoice=invoice, mark=line.working["mark"], defaults={"reason": reason, "made_by": by}
        )


def extend_due_date(invoice: Invoice, *, received: date, proof: str, today: date, by: Actor) -> date:
    """Give a customer who can prove late receipt the days that it was short (Onvoy 2.IV.A(2)(b))."""
    require(by, APPROVE, "extend due dates")
    refuse_if_ahead(received, today, field="received")
    terms = invoice.account.tariff.terms_on(invoice.bill_date)
    if invoice.is_draft or terms.due_date_extension is None:
        raise Refusal(f"{invoice.account.tariff} has no such extension for this bill.")
    with locked(invoice.account):
        dates = Invoice.objects.get(pk=invoice.pk).dates
        if received < dates.sent:
            raise Refusal(f"The bill was not sent until {dates.sent}.", field="received")
        days = terms.due_date_extension.days_from_receipt
        due = terms.due_date.moved(received + DAY * days, terms.calendar.business_days)
        if due > dates.due_date:
            reason = f"Received {received}: {proof}"
            save_sealed(DateChange(invoice=invoice, sent=dates.sent, due_date=due, reason=reason, made_by=by))
        elif due < dates.due_date or isinstance(dates, Invoice):
            raise Refusal(f"The due date of {dates.due_date} already allows the {days} days.", field="received")
        return due
