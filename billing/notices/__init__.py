"""Notices, and the actions that they allow. Software never cuts service: a manager does.

A notice is the formal warning that a tariff requires before we stop a customer's service, most often for not paying.
Start with `drafts.py`, which drafts one when `causes.py` finds cause. `delivery.py` sends it, which starts the notice
period. Once that has run, `actions.py` lets a manager refuse new orders, suspend or discontinue, and later restore.
"""
