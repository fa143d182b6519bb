"""Putting a bank item into the books, and taking it out again. Each item is decided once, however often it is sent."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.utils import timezone

from billing.accounts.models import Account
from billing.bank.entered import current_payments, standing_payments
from billing.bank.models import BankItem
from billing.bank.statements import LOCK
from billing.ledger import payments
from billing.ledger.models import Invoice, Payment, PaymentDirection
from billing.ledger.payees import named_by
from common.db.locks import exclusively
from common.errors import Refusal
from common.money import ZERO, dollars, total
from common.permissions import Actor, require


@contextmanager
def deciding(item: BankItem, status: BankItem.Status, by: Actor) -> Iterator[None]:
    """Run the block under the lock if the item still waits, and then save the item as decided, with this status."""
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        if not item.is_waiting:
            raise Refusal(f"{item} is already {item.status}.")
        yield
        item.status = status
        item.decided_by = by
        item.decided_at = timezone.now()
        item.save()


def enter_credit(item: BankItem, shares: Mapping[str, Decimal], *, today: date, by: Actor) -> None:
    """Enter a payment on each account that has a share, with a part for each bill."""
    if item.kind != BankItem.Kind.CREDIT:
        raise Refusal(f"{item} is not a credit.")
    shared_out = total(shares.values())
    if shared_out != item.amount:
        raise Refusal(f"The amounts come to {dollars(shared_out)}, not {dollars(item.amount)}.")
    with deciding(item, BankItem.Status.CONFIRMED, by):
        for receipt in _receipts(item, shares):
            item.payments.add(payments.receive(receipt, today=today, by=by))


def _receipts(item: BankItem, shares: Mapping[str, Decimal]) -> Iterator[payments.Receipt]:
    """Yield one receipt for each account that has a share, with those of its bills that the shares name."""
    amounts: dict[Account, Decimal] = defaultdict(lambda: ZERO)
    bills: dict[Account, dict[Invoice, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for number, amount in shares.items():
        account, invoice = named_by(number)
        amounts[account] += amount
        if invoice:
            bills[account][invoice] += amount
    for account in sorted(amounts, key=lambda account: account.ban):  # Accounts are always locked in this order.
        yield payments.Receipt(
            account=account,
            reference=_reference_on(account, item),
            day=item.date,
            amount=amounts[account],
            method=item.method,
            bills=bills[account],
        )


def _reference_on(account: Account, item: BankItem) -> str:
    """Return the item's reference, with the item's id added if the account already has a payment with it.

    Banks reuse references, and a payment with a known one would be taken for that payment.
    """
    earlier = payments.find_payment(account, item.reference)
    if earlier and not payments.is_void(earlier):
        return f"{item.reference}-{item.pk}"
    return item.reference


def enter_take_back(item: BankItem, *, today: date, by: Actor) -> None:
    """Void the payments of the credit that this item takes back. That credit is then retracted.

    The money never came, so this is no return and brings no fee.
    """
    with deciding(item, BankItem.Status.CONFIRMED, by):
        credit = item.takes_back
        if credit is None or credit.kind != BankItem.Kind.CREDIT:
            raise Refusal(f"{item} takes back no credit.")
        for payment in current_payments(credit):
            item.payments.add(payment.undone_by or _void(payment, note=item.basis, today=today, by=by))
        credit.payments.clear()
        credit.status = BankItem.Status.RETRACTED
        credit.note = f"{item.basis}."
        credit.is_firm = False
        credit.needs_splitting = False
        credit.save()


def _void(payment: Payment, *, note: str, today: date, by: Actor) -> Payment:
    return payments.undo(payment, kind=Payment.Kind.VOID, day=payment.date, note=note, today=today, by=by)


def is_as_entered(item: BankItem) -> bool:
    """Return whether nobody has undone, moved or reallocated any of the item's payments."""
    directions = PaymentDirection.objects.filter(payment__bank_items=item)
    is_reallocated = directions.exclude(origin=PaymentDirection.Origin.RECEIPT).exists()
    return not is_reallocated and not item.payments.filter(reversal__isnull=False).exists()


def split_again(item: BankItem, *, today: date, by: Actor) -> None:
    """Split a confirmed credit as the remittance says that came after it.

    An account's payment is reallocated if it keeps its amount. Otherwise it is voided, and entered again.
    """
    require(by, payments.ENTER, "decide bank items")
    reason = "Split as the payer's remittance says"
    with exclusively(LOCK):
        item.refresh_from_db()
        if not item.needs_splitting:
            raise Refusal(f"{item} has no remittance that waits to be followed.")
        in_the_books = standing_payments(item)
        if total(payment.amount for payment in in_the_books) != item.amount:
            raise Refusal(f"Some of {item} has been returned or voided, so it cannot be split again.")
        shares = {number: Decimal(amount) for number, amount in item.shares.items()}
        wanted = {(receipt.account, receipt.amount): receipt.bills for receipt in _receipts(item, shares)}
        kept = [payment for payment in in_the_books if (payment.account, payment.amount) in wanted]
        for payment in in_the_books:
            if payment in kept:
                payments.direct(payment, wanted[payment.account, payment.amount], reason=reason, by=by)
            else:
                _void(payment, note=reason, today=today, by=by)
        item.payments.set(kept)
        for receipt in _receipts(item, shares):
            if all(payment.account != receipt.account for payment in kept):
                item.payments.add(payments.receive(receipt, today=today, by=by))
        item.needs_splitting = False
        item.save()
