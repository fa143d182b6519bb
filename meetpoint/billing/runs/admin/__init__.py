from meetpoint.billing.runs.admin import invoices, runs

__all__ = ["invoices", "runs"]
