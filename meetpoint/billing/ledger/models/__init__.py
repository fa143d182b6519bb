from meetpoint.billing.ledger.models.entries import Entry
from meetpoint.billing.ledger.models.invoices import Invoice, InvoiceCounter, InvoiceLine

__all__ = ["Entry", "Invoice", "InvoiceCounter", "InvoiceLine"]
