"""Taking in a bank statement. Statements may overlap, and each transaction is proposed once."""

import hashlib
from collections import Counter
from collections.abc import Iterator

from billing.bank import matches
from billing.bank.bai2 import Transaction, read_statement
from billing.bank.models import CREDIT_CODES, RETURN_CODES, BankFile, BankItem, is_real_reference
from common.db.locks import exclusively
from common.errors import FileRefusal
from common.files.storage import keep_document
from common.permissions import Actor, require

LOCK = "bank items"
PROPOSAL = ("shares", "returns", "basis", "is_firm")  # The fields of an item that matching sets.
_LONGEST_NAME = 255


def import_statement(name: str, content: bytes, *, by: Actor = None) -> tuple[BankFile, bool]:
    """Store a statement, with a proposal for each credit and returned item that is not on file yet.

    Return its row, and whether the file is new. Importing the same file again changes nothing.
    """
    require(by, "bank.add_bankfile", "import bank files")
    transactions = read_statement(name, content)
    _refuse_if_none_is_in_dollars(name, transactions)
    wanted, passed_over = _sort_out(transactions)
    items = list(_items(wanted))
    document = keep_document(content, ".bai2")
    with exclusively(LOCK):
        imported_before = BankFile.objects.filter(document=document).first()
        if imported_before:
            return imported_before, False
        new_items = _not_on_file(items)
        file = BankFile.objects.create(
            name=name[-_LONGEST_NAME:],
            document=document,
            proposed=len(new_items),
            repeated=len(items) - len(new_items),
            passed_over=passed_over,
            imported_by=by,
        )
        matches.match(new_items)
        for item in new_items:
            item.file = file
        BankItem.objects.bulk_create(new_items)
    return file, True


def match_again(**only: object) -> None:
    """Give the waiting items new proposals. Any keywords are filters that narrow down which items.

    Bills and payments move on while an item waits.
    """
    with exclusively(LOCK):
        waiting = list(BankItem.objects.filter(status=BankItem.Status.WAITING, **only))
        matches.match(waiting)
        BankItem.objects.bulk_update(waiting, PROPOSAL, batch_size=200)


def _refuse_if_none_is_in_dollars(name: str, transactions: list[Transaction]) -> None:
    if transactions and all(transaction.currency != "USD" for transaction in transactions):
        first = transactions[0]
        raise FileRefusal(name, f"its transactions are in {first.currency}, not US dollars", row=first.row)


def _sort_out(transactions: list[Transaction]) -> tuple[list[Transaction], dict[str, int]]:
    """Return the transactions that become items, and a count of the others by why they are passed over."""
    wanted = []
    passed_over: Counter[str] = Counter()
    for transaction in transactions:
        reason = _why_passed_over(transaction)
        if reason is None:
            wanted.append(transaction)
        else:
            passed_over[reason] += 1
    return wanted, dict(passed_over)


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


def _items(transactions: list[Transaction]) -> Iterator[BankItem]:
    """Yield an unsaved item for each transaction.

    Two equal transactions in one statement are two items, and the same two in the next statement are not new. So a
    fingerprint is made of a transaction's identity, and of how often the statement has had that identity so far.
    """
    times_seen: Counter[str] = Counter()
    for transaction in transactions:
        identity = _identity(transaction)
        times_seen[identity] += 1
        yield BankItem(
            row=transaction.row,
            fingerprint=hashlib.sha256(f"{identity}\n{times_seen[identity]}".encode()).hexdigest(),
            kind=BankItem.Kind.RETURN if transaction.code in RETURN_CODES else BankItem.Kind.CREDIT,
            code=transaction.code,
            date=transaction.day,
            amount=transaction.amount,
            bank_account=transaction.bank_account,
            bank_reference=transaction.bank_reference,
            customer_reference=transaction.customer_reference,
            text=transaction.text,
        )


def _identity(transaction: Transaction) -> str:
    """Return the text by which a transaction is known in any statement. Stored fingerprints depend on its exact form.

    A bank may word a transaction differently from one statement to the next, but keeps its reference. So the wording
    counts only where there is no reference.
    """
    wording = "" if is_real_reference(transaction.bank_reference) else matches.squeezed(transaction.text)
    parts = (
        transaction.bank_account,
        transaction.day,
        transaction.code,
        transaction.amount,
        transaction.bank_reference,
        transaction.customer_reference,
        wording,
    )
    return "\n".join(map(str, parts))


def _not_on_file(items: list[BankItem]) -> list[BankItem]:
    """Return those of the items that no earlier statement had."""
    of_the_same_days = BankItem.objects.filter(date__in={item.date for item in items})
    known = set(of_the_same_days.values_list("fingerprint", flat=True))
    return [item for item in items if item.fingerprint not in known]
