"""The ledger's tables, in a file for each subject. Import them from here.

Start with `invoices.py` and `payments.py`. A model with a `guard` has database triggers that refuse to change or delete
its finished rows.
"""

from billing.ledger.models.charges import Adjustment, Charge
from billing.ledger.models.concessions import DateChange, Hold, LateWaiver
from billing.ledger.models.entries import Entry
from billing.ledger.models.invoices import Invoice, InvoiceCounter, InvoiceLine, InvoiceQuerySet
from billing.ledger.models.links import CreditLink, LateCalls
from billing.ledger.models.open_amounts import OpenAmount
from billing.ledger.models.openings import OpeningBalance
from billing.ledger.models.payments import BilledPayment, Payment, PaymentBatch, PaymentDirection
from billing.ledger.models.seals import Seal

__all__ = [
    "Adjustment",
    "BilledPayment",
    "Charge",
    "CreditLink",
    "DateChange",
    "Entry",
    "Hold",
    "Invoice",
    "InvoiceCounter",
    "InvoiceLine",
    "InvoiceQuerySet",
    "LateCalls",
    "LateWaiver",
    "OpenAmount",
    "OpeningBalance",
    "Payment",
    "PaymentBatch",
    "PaymentDirection",
    "Seal",
]
