"""Deposits and advance payments: money that the carrier takes from a customer before it is owed.

A deposit is held as security, may earn interest, and in the end is applied to overdue charges, released to a bill or
refunded. An advance is simply credited on the next bill. The tariff caps both.

Start with `workflow.py`, which has every step in a deposit's life. `caps.py` works out the most that may be held, and
`bill_credits.py` is how a deposit reaches a bill.
"""
