"""Disputes: claims against bills, the evidence and decisions on them, and checks of what customers report.

A claim is a customer's dispute of one bill. Start with `intake.py`, which takes a claim in, and `workflow.py`, which
carries it to a decision. `what_if.py` and `call_comparison.py` test whether it is right. A claim reaches a bill only
through the hold that it writes into the ledger.

A factor is a percent that a customer reports about its own traffic. `factor_review.py` finds the doubtful ones, and
`audits.py` questions them. `altered_signaling.py` deals with a customer that has tampered with its calls' data.
"""
