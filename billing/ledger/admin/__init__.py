from billing.ledger.admin import charges, entries, openings, payments

__all__ = ["charges", "entries", "openings", "payments"]
