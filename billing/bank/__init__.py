"""Bank statements: their credits and returned items become proposed payments, for a clerk to confirm.

Start with `statements.py`, which imports a statement. It has `bai2.py` read the file, and `matches.py` propose what
each item is for. Nothing reaches the books until a clerk confirms it, through `decisions.py`.
"""
