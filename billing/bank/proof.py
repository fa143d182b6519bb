"""Proving that what was confirmed from bank files is what the banks said."""

from collections.abc import Iterator

from billing.bank.items import items_in
from billing.bank.models import REVERSAL_CODES, BankFile, BankItem
from billing.bank.statements import read_again
from common.errors import Refusal
from common.money import dollars, total


def bank_faults() -> Iterator[str]:
    """Yield a sentence for each way in which the bank items differ from their files or from the books."""
    fingerprints = set(BankItem.objects.values_list("fingerprint", flat=True))
    for file in BankFile.objects.order_by("pk"):
        yield from _faults_of(file, fingerprints)


def _faults_of(file: BankFile, fingerprints: set[str]) -> Iterator[str]:
    """Read the stored file again, and compare its items with it and with their payments."""
    try:
        stated = [item for _, item in items_in(read_again(file))]
    except Refusal as refusal:
        yield f"{file}: {refusal}"
        return
    # An earlier version passed over reversals. They are found when the next file is imported.
    is_caught_up = bool(file.layout) or file.days.exists()
    for item in stated:
        if item.fingerprint not in fingerprints and (is_caught_up or item.code not in REVERSAL_CODES):
            yield f"{file}, row {item.row}: {item} is not on file"
    facts = {(item.row, item.date, item.amount) for item in stated}
    for item in file.items.select_related("same_as", "takes_back").prefetch_related("payments"):
        if not item.takes_back and (item.row, item.date, item.amount) not in facts:
            yield f"{file}, row {item.row}: {item} is not in the statement"
        for other in filter(None, (item.same_as, item.takes_back)):
            if other.amount != item.amount:
                yield f"{file}, row {item.row}: {item} is tied to {other}"
        entered = abs(total(payment.amount for payment in item.payments.all()))  # A return is stored as negative.
        if entered != (item.amount if item.status == BankItem.Status.CONFIRMED else 0):
            yield f"{file}, row {item.row}: {item} is in the books as {dollars(entered)}"
