"""Proving invoices against their lines, and the ledger against the invoices."""

from collections.abc import Iterator
from itertools import pairwise

from django.db.models import Count, Max

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.models import Entry, Invoice, InvoiceCounter
from meetpoint.billing.ledger.posting import invoice_entries
from meetpoint.billing.rating.lines import Kind
from meetpoint.common.calendars import DAY
from meetpoint.common.money import total
from meetpoint.common.storage import DamagedDocument, read_document


def numbering_faults() -> Iterator[str]:
    counters = dict(InvoiceCounter.objects.values_list("carrier", "last"))
    numbers = Invoice.objects.issued().order_by().values_list("carrier", "carrier__name")
    for carrier, name, count, highest in numbers.annotate(Count("pk"), Max("sequence")):
        if not count == highest == counters.get(carrier):
            yield f"{name}: {count} invoices are on file, but the counter stands at {counters.get(carrier)}"


def invoice_faults(account: Account) -> Iterator[str]:
    invoices = list(account.invoices.issued().order_by("bill_date").prefetch_related("lines", "entries"))
    if invoices and invoices[0].previous_balance:
        yield f"{invoices[0]}: a first bill has a previous balance"
    for earlier, later in pairwise(invoices):
        if later.previous_balance != earlier.balance_due:
            yield f"{later}: its previous balance is not the {earlier.balance_due} of {earlier}"
        if later.period_start != earlier.cut_off + DAY:
            yield f"{later}: its period does not follow that of {earlier}"
    for invoice in invoices:
        lines = list(invoice.lines.all())
        for kind in Kind:
            if (added := total(line.amount for line in lines if line.kind == kind)) != getattr(invoice, kind):
                yield f"{invoice}: {kind} is {getattr(invoice, kind)}, but its lines come to {added}"
        if sorted(map(movement, invoice.entries.all())) != sorted(map(movement, invoice_entries(invoice, lines))):
            yield f"{invoice}: its ledger entries differ from its lines"
        for document in (invoice.pdf, invoice.csv):
            try:
                read_document(document)
            except DamagedDocument as damage:
                yield f"{invoice}: {damage}"


def movement(entry: Entry) -> tuple[object, ...]:
    return entry.account_id, entry.effective, entry.debit, entry.credit, entry.amount
