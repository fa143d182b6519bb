"""Payments far above what an account owes, which are often a slip: a lost decimal point, or the wrong account.

The money is entered all the same, since it may really have come. Whoever enters it is told.
"""

from decimal import Decimal

from billing.ledger.models import Payment
from billing.ledger.receivables import standing_of
from common.money import dollars, total

SMALLEST_EXCESS = Decimal(100)


def is_far_above(paid: Decimal, *, owed: Decimal) -> bool:
    """Return whether this is at least twice what was owed, and by more than a trifle."""
    return paid - owed >= max(owed, SMALLEST_EXCESS)


def warning_about(payment: Payment) -> str:
    """Return a sentence about a payment of which most has found nothing to pay, or "" for any other.

    It stops once the payment is undone, or the excess is refunded or used up by later bills.
    """
    if payment.kind != Payment.Kind.PAYMENT or payment.undone_by or payment.amount < SMALLEST_EXCESS:
        return ""
    applied = standing_of(payment.account).allocation().applied
    used = total(each.amount for each in applied if each.money.payment_id == payment.pk)
    if not is_far_above(payment.amount, owed=used):
        return ""
    return (
        f"{payment} of {dollars(payment.amount)} is far above the {dollars(used)} that {payment.account} owed, "
        f"and leaves {dollars(payment.amount - used)} as a credit. If that is a slip, void it"
    )
