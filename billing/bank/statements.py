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
PROPOSAL = ("shares", "returns", "basis", "is_firm")


def import_statement(name: str, content: bytes, *, by: Actor = None) -> tuple[BankFile, bool]:
    """Also says whether the file is new, or was imported before."""
    require(by, "bank.add_bankfile", "import bank files")
    transactions = read_statement(name, content)
    if transactions and all(each.currency != "USD" for each in transactions):
        first = transactions[0]
        raise FileRefusal(name, f"its transactions are in {first.currency}, not US dollars", row=first.row)
    passed_over = Counter(filter(None, map(_why_passed_over, transactions)))
    items = list(_items([each for each in transactions if not _why_passed_over(each)]))
    document = keep_document(content, ".bai2")
    with exclusively(LOCK):
        if same := BankFile.objects.filter(document=document).first():
            return same, False
        on_file = BankItem.objects.filter(date__in={item.date for item in items})
        known = set(on_file.values_list("fingerprint", flat=True))
        new = [item for item in items if item.fingerprint not in known]
        counts = {"proposed": len(new), "repeated": len(items) - len(new), "passed_over": dict(passed_over)}
        file = BankFile.objects.create(name=name[-255:], document=document, imported_by=by, **counts)
        matches.match(new)
        for item in new:
            item.file = file
        BankItem.objects.bulk_create(new)
    return file, True


def match_again(**only: object) -> None:
    """Bills and payments move on while an item waits."""
    with exclusively(LOCK):
        waiting = list(BankItem.objects.filter(status=BankItem.Status.WAITING, **only))
        matches.match(waiting)
        BankItem.objects.bulk_update(waiting, PROPOSAL, batch_size=200)


def _why_passed_over(transaction: Transaction) -> str:
    if not transaction.is_live:
        return "marked as test data or as deleted"
    if transaction.currency != "USD":
        return "in other currencies"
    is_wanted = transaction.code in CREDIT_CODES or transaction.code in RETURN_CODES
    return "" if is_wanted and transaction.amount else "debits and notes"


def _items(transactions: list[Transaction]) -> Iterator[BankItem]:
    """Two equal transactions in one statement are two items, and the same two in the next statement are not new."""
    seen: Counter[str] = Counter()
    for each in transactions:
        references = {"bank_reference": each.bank_reference, "customer_reference": each.customer_reference}
        facts = {"bank_account": each.bank_account, "date": each.day, "code": each.code, "amount": each.amount}
        # A bank may word a transaction differently from one statement to the next, but keeps its reference.
        words = "" if is_real_reference(each.bank_reference) else matches.squeezed(each.text)
        identity = "\n".join(map(str, [*facts.values(), *references.values(), words]))
        seen[identity] += 1
        yield BankItem(
            row=each.row,
            fingerprint=hashlib.sha256(f"{identity}\n{seen[identity]}".encode()).hexdigest(),
            kind=BankItem.Kind.RETURN if each.code in RETURN_CODES else BankItem.Kind.CREDIT,
            text=each.text,
            **facts,
            **references,
        )
