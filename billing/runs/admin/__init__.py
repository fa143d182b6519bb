"""The staff pages for bill runs, invoices and their lines, and for services and outages.

Importing a module registers its pages. Start with `runs.py`, where a run begins, and then `invoices.py`, where a draft
is issued. `review.py` holds what a clerk looks over before that.
"""

from billing.runs.admin import invoices, lines, rule_differences, runs, services, trunk_groups

__all__ = ["invoices", "lines", "rule_differences", "runs", "services", "trunk_groups"]
