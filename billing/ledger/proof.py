"""Proving invoices against their lines, and the ledger against invoices and payments."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.db.models import Count, Max, Sum

from billing.accounts.models import Account
from billing.ledger import open_amounts
from billing.ledger.adjustments import adjustment_line
from billing.ledger.ageing import aged
from billing.ledger.books import Book
from billing.ledger.models import Adjustment, Entry, Invoice, InvoiceCounter, InvoiceLine
from billing.ledger.postings import UNAPPLIED, invoice_entries, opening_entry, payment_entry, unapplied_entries
from billing.ledger.receivables import standing_of
from billing.ledger.reports import balances
from billing.rating.lines import Kind
from common.calendars import DAY
from common.files.storage import DamagedDocument, read_document
from common.money import total


def numbering_faults() -> Iterator[str]:
    counters = dict(InvoiceCounter.objects.values_list("carrier", "last"))
    numbers = Invoice.objects.issued().order_by().values_list("carrier", "carrier__name")
    for carrier, name, count, highest in numbers.annotate(Count("pk"), Max("sequence")):
        if not count == highest == counters.get(carrier):
            yield f"{name}: {count} invoices are on file, but the counter stands at {counters.get(carrier)}"


def invoice_faults(account: Account) -> Iterator[str]:
    invoices = list(account.invoices.issued().order_by("bill_date").prefetch_related("lines", "entries"))
    brought_forward = total(account.invoices.openings().values_list("new_charges", flat=True))
    if invoices and invoices[0].previous_balance != brought_forward:
        yield f"{invoices[0]}: a first bill has a previous balance other than the {brought_forward} brought forward"
    for earlier, later in pairwise(invoices):
        if later.previous_balance != earlier.balance_due:
            yield f"{later}: its previous balance is not the {earlier.balance_due} of {earlier}"
        if later.period_start != earlier.cut_off + DAY:
            yield f"{later}: its period does not follow that of {earlier}"
    periods = set(account.billed_periods.values_list("start", "end", "bill_date"))
    for invoice in invoices:
        if (invoice.period_start, invoice.cut_off, invoice.bill_date) not in periods:
            yield f"{invoice}: its period of {invoice.period_start} to {invoice.cut_off} is not one that was billed"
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


def money_faults(account: Account) -> Iterator[str]:
    """Each payment against its entry and its bill, and the whole against the open items."""
    entries = defaultdict(list)
    for entry in account.entries.all():
        entries[entry.source].append(movement(entry))
    shown: dict[int, Decimal] = defaultdict(Decimal)
    for payment in account.payments.select_related("billed"):
        if entries.pop(f"payment:{payment.pk}", []) != [movement(payment_entry(payment))]:
            yield f"{account}: the ledger differs from {payment}"
        if hasattr(payment, "billed"):
            shown[payment.billed.invoice_id] += payment.amount
    for invoice in account.invoices.issued():
        entries.pop(f"invoice:{invoice.pk}", None)
        if shown[invoice.pk] != invoice.payments:
            yield f"{invoice}: it shows payments of {invoice.payments}, but they come to {shown[invoice.pk]:.2f}"
    for opening in account.invoices.openings():
        if entries.pop(f"opening:{opening.pk}", []) != [movement(opening_entry(opening))]:
            yield f"{account}: the ledger differs from opening balance {opening}"
    for source, moves in entries.items():
        is_withdrawn = source.startswith("opening:") and sorted(moves) == sorted(map(_reversed, moves))
        if not is_withdrawn and not source.startswith((UNAPPLIED, "deposit:")):
            yield f"{account}: the ledger has an entry for {source}, which does not exist"
    for entry in unapplied_entries(account.pk):
        yield f"{account}: unapplied cash is out by {entry.amount} on {entry.effective}"
    in_books, in_items = balances(account.entries.all(), date.max), aged(standing_of(account).allocation(), date.min)
    if (in_books[Book.RECEIVABLES], -in_books[Book.UNAPPLIED_CASH]) != (in_items["receivable"], in_items["unapplied"]):
        yield f"{account}: receivables are {in_books[Book.RECEIVABLES]}, but open bills are {in_items['receivable']}"


def adjustment_faults(account: Account) -> Iterator[str]:
    """Prove each adjustment that has reached a bill against its line. `credit_proof` has those that name a bill."""
    lines = InvoiceLine.objects.filter(invoice__in=account.invoices.issued(), key__startswith="adjustment|")
    billed = dict(lines.order_by().values_list("key").annotate(Sum("amount")))
    for adjustment in account.adjustments.filter(invoice=None).exclude(kind=Adjustment.Kind.WRITE_OFF):
        due = adjustment_line(adjustment)
        if billed.get(due.key, due.amount) != due.amount:
            yield f"{account}: adjustment “{adjustment}” was billed with the amount {abs(billed[due.key])}"


def ageing_faults(account: Account) -> Iterator[str]:
    for _, since, _ in open_amounts.differences(account)[:1]:
        yield f"{account}: the stored ageing differs from its bills and payments from {since}. Run `rebuild_ageing`."


def movement(entry: Entry) -> tuple[object, ...]:
    return entry.account_id, entry.effective, entry.debit, entry.credit, entry.amount


def _reversed(move: tuple[object, ...]) -> tuple[object, ...]:
    account, day, debit, credit, amount = move
    return account, day, credit, debit, amount
