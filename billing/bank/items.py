"""Making items of a file's transactions, each with a fingerprint that is the same in every file that has it."""

import hashlib
from collections import Counter

from billing.bank.models import CREDIT_CODES, RETURN_CODES, BankItem, is_real_reference
from billing.bank.transactions import BAI2, NACHA, X12, Reading, Transaction
from billing.bank.wording import squeezed


def items_in(reading: Reading) -> list[tuple[Transaction, BankItem]]:
    """Return each credit and returned item, with an unsaved item for it.

    Two equal transactions in one statement are two items, and the same two in the next statement are not new. So a
    fingerprint is made of a transaction's identity, and of how often the statement has had that identity so far.
    """
    items = []
    times_seen: Counter[str] = Counter()
    for transaction in reading.transactions:
        if _why_passed_over(transaction):
            continue
        identity = _identity(transaction, reading.layout)
        times_seen[identity] += 1
        fingerprint = hashlib.sha256(f"{identity}\n{times_seen[identity]}".encode()).hexdigest()
        items.append((transaction, _item(transaction, layout=reading.layout, fingerprint=fingerprint)))
    return items


def passed_over(reading: Reading) -> dict[str, int]:
    """Return a count of the transactions that give no item, by why."""
    return dict(Counter(filter(None, map(_why_passed_over, reading.transactions))))


def _why_passed_over(transaction: Transaction) -> str | None:
    """Return why the transaction gives no item, in words that follow a count, or None if it gives one."""
    if not transaction.is_live:
        return "marked as test data or as deleted"
    if transaction.currency != "USD":
        return "in other currencies"
    is_credit_or_return = transaction.code in CREDIT_CODES or transaction.code in RETURN_CODES
    if not is_credit_or_return or not transaction.amount:
        return "debits and notes"
    return None


def _item(transaction: Transaction, *, layout: str, fingerprint: str) -> BankItem:
    return BankItem(
        row=transaction.row,
        fingerprint=fingerprint,
        layout=layout,
        status=BankItem.Status.ADVICE if layout == X12 else BankItem.Status.WAITING,
        kind=BankItem.Kind.RETURN if transaction.code in RETURN_CODES else BankItem.Kind.CREDIT,
        code=int(transaction.code),
        date=transaction.day,
        amount=transaction.amount,
        bank_account=transaction.bank_account,
        bank_reference=transaction.bank_reference,
        customer_reference=transaction.customer_reference,
        text=transaction.text,
        payer=transaction.payer,
        remittance=[line.as_json() for line in transaction.remittance],
    )


def _identity(transaction: Transaction, layout: str) -> str:
    """Return the text by which a transaction is known in any file. Stored fingerprints depend on its exact form.

    A bank may word a transaction differently from one statement to the next, but keeps its reference. So the wording
    counts only where there is no reference.
    """
    wording = "" if is_real_reference(transaction.bank_reference) else squeezed(transaction.text)
    parts: list[object] = [
        transaction.bank_account,
        transaction.day,
        int(transaction.code),
        transaction.amount,
        transaction.bank_reference,
        transaction.customer_reference,
        wording,
    ]
    if layout != BAI2:
        parts.append(layout)
    if layout in (NACHA, X12):  # The payers choose their own trace numbers, and may use one again.
        parts.append(squeezed(transaction.payer))
        parts += [f"{squeezed(line.number)} {line.paid or 0:.2f}" for line in transaction.remittance]
    return "\n".join(map(str, parts))
