"""Proving each circuit's lines again, from the elements and rates that they record."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.models import InvoiceLine
from billing.rating.circuits import rent_in
from common.errors import Refusal
from common.money import ZERO, dollars
from tariffs.vocabulary import Jurisdiction


def circuit_faults(account: Account) -> Iterator[str]:
    """Yield a sentence for each line that does not bring what is billed under its key to what its working gives."""
    lines = InvoiceLine.objects.filter(invoice__in=account.invoices.issued(), office="", key__startswith="circuit")
    billed: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines.select_related("invoice").order_by("invoice__bill_date", "number"):
        billed[line.key] += line.amount
        try:
            rent = rent_in(line.working)
            due = rent.amount(Jurisdiction(line.jurisdiction)) if rent else ZERO
        except (Refusal, ValueError) as fault:
            yield f"{line} cannot be priced again: {fault}"
            continue
        if due != billed[line.key]:
            yield f"{line}: its elements and rates give {dollars(due)}, but {dollars(billed[line.key])} is billed"
