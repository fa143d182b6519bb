"""A customer's requests for information, each with the day by which we must answer.

It may ask for a bill's detail (Onvoy 2.IV.A(4)), or that we verify our own VoIP factor, PVU-B (Zayo 4.5.7).
"""

from datetime import date

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from common.calendars import DAY
from common.db.locks import locked
from common.errors import Invalid, Refusal, refuse_if_ahead
from common.permissions import Actor, require
from disputes.audits import check_yearly_limit
from disputes.models import Inquiry
from disputes.models.claims import ANSWER_WITHIN

WORK = "disputes.add_inquiry"


def enter(
    account: Account,
    kind: str,
    *,
    received: date,
    invoice: Invoice | None = None,
    details: str = "",
    today: date,
    by: Actor,
) -> Inquiry:
    """Store and return a request. The same one counts once, and takes any new details until it is answered."""
    require(by, WORK, "enter inquiries")
    refuse_if_ahead(received, today, field="received")
    if kind not in Inquiry.Kind.values:
        raise Invalid(f"Choose from {', '.join(Inquiry.Kind.values)}.", field="kind")
    if invoice and (invoice.account != account or invoice.is_draft or invoice.bill_date > received):
        raise Refusal(f"Name a bill that {account} had by {received}.", field="invoice")
    with locked(account):
        inquiry = account.inquiries.filter(kind=kind, received=received, invoice=invoice).first()
        if inquiry is None:
            if kind == Inquiry.Kind.PVU_B:
                _check_may_ask_about_pvu(account, received)
            answer_by = _answer_by(account, kind, received)
            inquiry = Inquiry(account=account, kind=kind, received=received, invoice=invoice, answer_by=answer_by)
        elif inquiry.answered and inquiry.details != details:
            raise Refusal(f"That request was already answered, on {inquiry.answered}.")
        inquiry.details = details
        inquiry.save()
        return inquiry


def record_answer(inquiry: Inquiry, *, day: date, answer: str, today: date, by: Actor) -> None:
    """Record what we sent and when, or why nothing was needed. It cannot be changed afterward."""
    require(by, WORK, "answer inquiries")
    refuse_if_ahead(day, today, field="day")
    with locked(inquiry.account):
        inquiry.refresh_from_db()
        if inquiry.answered == day and inquiry.answer == answer:
            return
        if inquiry.answered:
            raise Refusal(f"It was already answered, on {inquiry.answered}.")
        if day < inquiry.received:
            raise Refusal(f"It was not received until {inquiry.received}.", field="day")
        inquiry.answered = day
        inquiry.answer = answer
        inquiry.answered_by = by
        inquiry.save()


def _answer_by(account: Account, kind: str, received: date) -> date:
    """Return the tariff's last day for the answer or, where it sets none, the day that we work to."""
    days = account.tariff.terms_on(received).disputes.detail_days
    if kind == Inquiry.Kind.BILL_DETAIL and days is not None:
        return received + DAY * days
    return received + ANSWER_WITHIN


def _check_may_ask_about_pvu(account: Account, received: date) -> None:
    """Refuse unless the tariff has a PVU-B that can be verified, and the year's requests are not used up."""
    terms = account.tariff.terms_on(received)
    rule = terms.factors.pvu_verification
    if rule is None or not (terms.usage.voip and terms.usage.voip.counts_carrier_factor):
        raise Refusal(f"{account.tariff} has no PVU-B to verify.", field="kind")
    earlier = account.inquiries.filter(kind=Inquiry.Kind.PVU_B, received__lte=received)
    days = earlier.values_list("received", flat=True)
    check_yearly_limit(days, limit=rule.requests_a_year, section=rule.citation, today=received)
