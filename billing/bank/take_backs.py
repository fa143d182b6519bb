"""Taking back an item that the bank no longer reports.

One that still waits is just marked as retracted. One that is in the books gets a take-back: an item of the opposite
kind, which waits for a clerk like any other.
"""

import hashlib

from billing.bank.entered import current_payments
from billing.bank.models import BankFile, BankItem
from billing.bank.transactions import TypeCode
from billing.ledger.models import Payment
from common.money import dollars

Status = BankItem.Status


def retract(item: BankItem, *, file: BankFile, cause: str, is_certain: bool) -> bool:
    """Take back an item because of what a file says. Return whether that changed anything.

    `cause` is a sentence without its period. The take-back of a credit is a firm match if `is_certain`.
    """
    if item.is_waiting:
        item.status = Status.RETRACTED
        item.is_firm = False
        item.note = f"{cause}."
        item.save(update_fields=["status", "is_firm", "note"])
        return True
    if item.status != Status.CONFIRMED:
        return False
    payments = [payment for payment in current_payments(item) if not payment.undone_by]
    if not payments:
        return False
    take_back = _take_back_of(item, payments, file=file)
    if take_back.pk and take_back.status in (Status.CONFIRMED, Status.DISMISSED):
        return False
    is_new = not take_back.pk or not take_back.is_waiting
    take_back.status = Status.WAITING
    take_back.note = ""
    if is_new or is_certain:
        take_back.basis = cause
        take_back.is_firm = is_certain and item.kind == BankItem.Kind.CREDIT
    take_back.save()
    return is_new


def _take_back_of(item: BankItem, payments: list[Payment], *, file: BankFile) -> BankItem:
    """Return the take-back of an item as it was last entered: the one on file, or else an unsaved one."""
    entered_as = sorted(item.payments.values_list("pk", flat=True))
    fingerprint = hashlib.sha256(f"takes back\n{entered_as}".encode()).hexdigest()
    on_file = BankItem.objects.filter(fingerprint=fingerprint).first()
    if on_file:
        return on_file
    take_back = BankItem(
        file=file,
        row=1,
        fingerprint=fingerprint,
        layout=item.layout,
        date=item.date,
        amount=item.amount,
        bank_account=item.bank_account,
        bank_reference=item.bank_reference,
        customer_reference=item.customer_reference,
        text=f"Takes back {dollars(item.amount)} of {item.file}: {item.text}".removesuffix(": "),
        takes_back=item,
    )
    if item.kind == BankItem.Kind.CREDIT:
        take_back.kind = BankItem.Kind.RETURN
        take_back.code = TypeCode.OTHER_DEBIT
        take_back.returns = payments[0]
    else:  # A return cannot be undone, so the money is entered again.
        take_back.kind = BankItem.Kind.CREDIT
        take_back.code = TypeCode.DEBIT_REVERSED
        take_back.shares = {payment.account.ban: f"{-payment.amount:.2f}" for payment in payments}
    return take_back


def restore(item: BankItem) -> None:
    """Undo `retract` for an item that the bank reports after all."""
    if item.status == Status.RETRACTED:
        item.status = Status.WAITING
        item.note = ""
        item.save(update_fields=["status", "note"])
    elif item.status == Status.CONFIRMED:
        waiting = item.take_backs.filter(status=Status.WAITING)
        waiting.update(status=Status.RETRACTED, is_firm=False, note="The bank has reported the item again.")
