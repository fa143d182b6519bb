"""The bill run: working out each account's next bill, and then reviewing, issuing, delivering and proving it.

Start with `account_run.py`, which bills one account from beginning to end. It has `bill_contents.py` work out the bill,
whose order of steps is in `bill_lines.py`, and `invoices.py` store and issue it.
`bill_runs.py` does that for many accounts. `documents.py` makes a bill's PDF and
CSV, and `delivery.py` gets them to the customer.
"""
