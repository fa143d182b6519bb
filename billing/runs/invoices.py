"""Storing a bill as a draft, and issuing it. The caller holds the account's lock."""

from dataclasses import asdict
from datetime import date

from django.utils import timezone

from billing.accounts.billed_periods import freeze
from billing.accounts.cycles import cycle_after
from billing.accounts.models import Account
from billing.ledger import bookkeeping, extensions
from billing.ledger.line_storage import store_lines
from billing.ledger.models import BilledPayment, CreditLink, Invoice, InvoiceCounter, InvoiceLine, LateCalls
from billing.ledger.postings import invoice_entries, post
from billing.runs import approval
from billing.runs.bill_contents import Bill
from billing.runs.credits import credits_of
from billing.runs.delivery import queue_email
from billing.runs.documents import invoice_csv, invoice_pdf
from billing.runs.models import BASIS_JSON, PeriodRating
from billing.runs.review import flags
from common.db.locks import locked
from common.files.storage import keep_document
from common.money import total
from common.permissions import Actor


def discard_draft(account: Account) -> None:
    if drafts := list(account.invoices.drafts().values_list("pk", flat=True)):
        InvoiceLine.objects.filter(invoice__in=drafts).delete()
        account.invoices.filter(pk__in=drafts).delete()


def save_draft(bill: Bill, *, today: date) -> Invoice:
    """An account has one draft at most. Remaking it keeps its page."""
    account, cycle = bill.account, bill.cycle
    terms, next_bill_date = account.tariff.terms_on(cycle.bill_date), cycle_after(account, cycle).bill_date
    draft = account.invoices.drafts().values_list("pk", flat=True).first()
    credits = credits_of(bill)
    invoice = Invoice(
        pk=draft,
        account=account,
        carrier=account.tariff.issuer,
        bill_date=cycle.bill_date,
        period_start=cycle.start,
        cut_off=cycle.end,
        sent=today,
        due_date=terms.due(bill_date=cycle.bill_date, next_bill_date=next_bill_date, sent=today),
        payments_shown=[[str(each.date), str(each), f"{each.amount:.2f}"] for each in bill.payments],
        parties=bill.parties,
        flags=flags(bill),
        given_back=total(credit.amount for credit in credits),
        credit_causes=approval.explained(bill, credits),
        content_digest=bill.digest,
        usage_through=bill.usage_through,
        prices_digest=bill.facts.digest,
        **bill.totals,
    )
    invoice.save()
    if draft:
        invoice.lines.all().delete()
    store_lines(invoice, bill.lines)
    return invoice


def issue(bill: Bill, invoice: Invoice, *, by: Actor, is_scheduled: bool = False) -> None:
    """Number the draft just saved from this bill, fix its documents, and post it."""
    if not approval.may_issue(invoice, by, is_scheduled=is_scheduled):
        raise approval.NeedsManager(approval.why_it_waits(invoice))
    for rated in bill.rated:
        period = rated.period
        period.needs_rating = False
        period.save()
        freeze(period, bill.facts.current_routes.values())
        basis = BASIS_JSON.dump_python(rated.basis, mode="json")
        PeriodRating.objects.create(invoice=invoice, period=period, stored_basis=basis, barred=rated.barred)
    lines = list(invoice.lines.all())
    with locked(InvoiceCounter.objects.get_or_create(carrier=invoice.carrier)[0]) as counter:
        counter.last += 1
        counter.save()
    invoice.sequence, invoice.number = counter.last, f"{invoice.carrier.code.upper()}-{counter.last:06d}"
    invoice.status, invoice.issued_at, invoice.issued_by = Invoice.Status.ISSUED, timezone.now(), by
    invoice.pdf = keep_document(invoice_pdf(invoice, lines), ".pdf")
    invoice.csv = keep_document(invoice_csv(invoice, lines), ".csv")
    bookkeeping.record(invoice, standing=bill.standing.with_bill(invoice, bill.lines, bill.links))
    CreditLink.objects.bulk_create(CreditLink.of(link, invoice) for link in bill.links)
    LateCalls.objects.bulk_create(LateCalls.of(share, invoice) for rated in bill.rated for share in rated.late_shares)
    BilledPayment.objects.bulk_create(BilledPayment(payment=payment, invoice=invoice) for payment in bill.payments)
    for barred in bill.barred:
        bill.account.undercharges.update_or_create(key=barred.key, defaults=asdict(barred) | {"invoice": invoice})
    post(invoice.account_id, invoice_entries(invoice, lines))
    for listener in extensions.issue_listeners:
        listener(invoice)
    if bill.account.email:
        queue_email(invoice)
