from meetpoint.billing.ledger.admin import charges, entries, payments

__all__ = ["charges", "entries", "payments"]
