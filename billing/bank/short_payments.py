"""Finding the bills that a confirmed credit pays only in part. A carrier that disputes a bill often just pays less."""

from decimal import Decimal
from typing import NamedTuple

from billing.bank.entered import standing_payments
from billing.bank.models import BankItem
from billing.bank.wording import squeezed
from billing.ledger.allocation import Part
from billing.ledger.models import Invoice
from billing.ledger.payment_parts import parts_of
from billing.ledger.receivables import standing_of
from common.money import ZERO, dollars


class ShortPayment(NamedTuple):
    """A bill that a credit names, with what the credit pays on it and what it leaves."""

    invoice: Invoice
    paid: Decimal
    short: Decimal

    def __str__(self) -> str:
        return f"{self.invoice.number} is paid {dollars(self.short)} short"


def short_payments(item: BankItem) -> list[ShortPayment]:
    """Return the bills that the credit names and leaves owing, unless that has been paid or disputed since.

    If the remittance says what was invoiced, the payer withheld no more than the difference.
    """
    if item.status != BankItem.Status.CONFIRMED or item.kind != BankItem.Kind.CREDIT:
        return []
    invoiced = {squeezed(line.number): line.invoiced for line in item.remitted if line.invoiced}
    found = []
    for payment in standing_payments(item):
        paid_by_day = {part.bill_date: part.amount for part in parts_of(payment) if part.bill_date}
        if not paid_by_day:
            continue
        open_by_day = standing_of(payment.account).allocation().open
        for invoice in payment.account.invoices.posted().filter(bill_date__in=paid_by_day).order_by("bill_date"):
            paid = paid_by_day[invoice.bill_date]
            parts = open_by_day.get(invoice.bill_date, {})
            short = parts.get(Part.PRINCIPAL, ZERO) + parts.get(Part.LATE, ZERO)
            stated = invoiced.get(squeezed(invoice.number or ""))
            if stated:
                short = min(short, stated - paid - parts.get(Part.DISPUTED, ZERO))
            if short > ZERO:
                found.append(ShortPayment(invoice, paid=paid, short=short))
    return found
