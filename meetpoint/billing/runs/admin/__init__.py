from meetpoint.billing.runs.admin import invoices, runs, services

__all__ = ["invoices", "runs", "services"]
