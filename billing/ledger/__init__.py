"""The books: invoices, payments, credits and late charges, and the entries behind every balance.

Finished rows never change, so a correction is a new row. What is still owed on each bill is worked out by replaying an
account's bills, payments and disputes. Start with `allocation.py`, which does that, and `receivables.py`, which gathers
the facts for it. `settlement.py` says what corrections, grants and their taxes take off each bill.
`payments.py` takes money in, and `bookkeeping.py` is the one way to store any of those facts.
"""
