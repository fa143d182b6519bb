from meetpoint.billing.ledger.models.charges import Adjustment, Charge
from meetpoint.billing.ledger.models.concessions import DateChange, Hold, LateWaiver
from meetpoint.billing.ledger.models.entries import Entry
from meetpoint.billing.ledger.models.invoices import Invoice, InvoiceCounter, InvoiceLine, InvoiceQuerySet
from meetpoint.billing.ledger.models.open_amounts import OpenAmount
from meetpoint.billing.ledger.models.openings import OpeningBalance
from meetpoint.billing.ledger.models.payments import BilledPayment, Payment, PaymentBatch, PaymentDirection
from meetpoint.billing.ledger.models.seals import Seal

__all__ = [
    "Adjustment",
    "BilledPayment",
    "Charge",
    "DateChange",
    "Entry",
    "Hold",
    "Invoice",
    "InvoiceCounter",
    "InvoiceLine",
    "InvoiceQuerySet",
    "LateWaiver",
    "OpenAmount",
    "OpeningBalance",
    "Payment",
    "PaymentBatch",
    "PaymentDirection",
    "Seal",
]
