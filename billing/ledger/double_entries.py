"""Payments that may be in the books twice: once from a bank file and once by hand, or under two forms of one reference.

The money is entered all the same, since a payer may really send one amount twice. Whoever enters it is told.
"""

import re
from datetime import timedelta

from django.db.models import Q

from billing.ledger.models import Payment
from common.spellings import without_zeros

CLEARING_TIME = timedelta(days=7)  # How far apart a clerk's date for a payment and the bank's may be.
TIME_IN_A_DRAWER = timedelta(days=60)  # The same, if the number agrees too. A check may be deposited weeks late.
_LABEL = re.compile(r"^(?:check|cheque|chk|ck|ach|wire|ref)?[ .:#'-]*(?:no[ .]*)?(?=[0-9])", re.IGNORECASE)


def number_in(reference: str) -> str:
    """Return a reference without what people put before its number, so that "Check #00771" gives "771"."""
    return without_zeros(_LABEL.sub("", reference))


def warning_of_a_double(payment: Payment) -> str:
    """Return a sentence about a payment that was entered by hand and may repeat an earlier one, or "" for any other.

    It stops once either is undone, or a bank item is tied to this one.
    """
    if payment.kind != Payment.Kind.PAYMENT or payment.undone_by or payment.bank_items.exists():
        return ""
    days = (payment.date - TIME_IN_A_DRAWER, payment.date + TIME_IN_A_DRAWER)
    earlier = payment.account.payments.filter(kind=payment.kind, date__range=days, reversal=None, pk__lt=payment.pk)
    for other in earlier.filter(Q(amount=payment.amount) | Q(bank_items__isnull=False)):
        if _is_repeated(other, by=payment):
            return f"{payment} may be the same money as {other} of {other.date}. If it is, void it"
    return ""


def _is_repeated(earlier: Payment, *, by: Payment) -> bool:
    """Return whether a payment has an earlier one's number, or the amount and about the day of its bank item."""
    items = list(earlier.bank_items.all())
    references = [earlier.reference]
    for item in items:
        references += [item.bank_reference, item.customer_reference]
    if number_in(by.reference) in map(number_in, filter(None, references)):
        return True
    has_its_amount = any(by.amount in (earlier.amount, item.amount) for item in items)
    return has_its_amount and abs(earlier.date - by.date) <= CLEARING_TIME
