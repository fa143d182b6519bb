"""What a confirmed credit is in the books now. Its payments may have been moved, undone or reallocated since."""

from collections import defaultdict
from decimal import Decimal

from billing.bank.models import BankItem
from billing.ledger.models import Payment
from billing.ledger.payment_parts import parts_of
from billing.ledger.payments import is_void


def current_payments(item: BankItem) -> list[Payment]:
    """Return the item's payments. One that was voided gives way to its copy on another account, if it was moved."""
    payments = item.payments.select_related("account", "reversal").order_by("account__ban")
    return [_after_any_move(payment) for payment in payments]


def standing_payments(item: BankItem) -> list[Payment]:
    return [payment for payment in current_payments(item) if not payment.undone_by]


def _after_any_move(payment: Payment) -> Payment:
    if not is_void(payment):
        return payment
    same = {name: getattr(payment, name) for name in ("kind", "reference", "date", "amount")}
    copies = Payment.objects.filter(**same, reversal=None, bank_items=None, pk__gt=payment.pk)
    return copies.select_related("account").first() or payment


def shares_in_the_books(item: BankItem) -> dict[str, Decimal]:
    """Return the parts of the item's standing payments, by invoice or account number."""
    shares: dict[str, Decimal] = defaultdict(Decimal)
    for payment in standing_payments(item):
        numbers = dict(payment.account.invoices.posted().values_list("bill_date", "number"))
        for part in parts_of(payment):
            number = numbers[part.bill_date] if part.bill_date else None
            shares[number or payment.account.ban] += part.amount
    return dict(shares)
