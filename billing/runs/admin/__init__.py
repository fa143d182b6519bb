from billing.runs.admin import invoices, lines, runs, services

__all__ = ["invoices", "lines", "runs", "services"]
