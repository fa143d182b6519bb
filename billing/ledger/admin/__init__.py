"""The staff pages for payments, one-time charges, adjustments, opening balances and ledger entries.

Importing a module registers its pages. Start with `payments.py`. The pages for invoices are in `billing.runs.admin`.
"""

from billing.ledger.admin import charges, entries, openings, payments

__all__ = ["charges", "entries", "openings", "payments"]
