"""Proving that what was confirmed from bank statements is what the banks said."""

from collections.abc import Iterator

from billing.bank.bai2 import read_statement
from billing.bank.models import BankFile, BankItem
from common.errors import Refusal
from common.files.storage import read_document
from common.money import dollars, total


def bank_faults() -> Iterator[str]:
    """Yield a sentence for each way in which the bank items differ from their statements or from the books."""
    for file in BankFile.objects.order_by("pk"):
        yield from _faults_of(file)


def _faults_of(file: BankFile) -> Iterator[str]:
    """Read the stored statement again, and compare its items with it and with their payments."""
    try:
        transactions = read_statement(file.name, read_document(file.document))
    except Refusal as refusal:
        yield f"{file}: {refusal}"
        return
    stated = {(transaction.row, transaction.day, transaction.amount) for transaction in transactions}
    items = file.items.prefetch_related("payments")
    if len(items) != file.proposed:
        yield f"{file}: it gave {file.proposed} items, but {len(items)} are on file"
    for item in items:
        if (item.row, item.date, item.amount) not in stated:
            yield f"{file}, row {item.row}: {item} is not in the statement"
        entered = abs(total(payment.amount for payment in item.payments.all()))  # A return is stored as negative.
        if item.status == BankItem.Status.CONFIRMED and entered != item.amount:
            yield f"{file}, row {item.row}: {item} is in the books as {dollars(entered)}"
