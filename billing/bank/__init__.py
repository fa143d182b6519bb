"""Bank files: their credits and returned items become proposed payments, for a clerk to confirm.

Start with `statements.py`, which imports a file in these steps:

1. `layouts.py` picks its reader: `bai2.py`, `nacha.py`, `x12.py`, or for a profile `lockbox.py` or `bank_tables.py`.
2. `items.py` makes an item of each credit and returned item that is not on file.
3. `repeats.py` joins the items that report the same money, and `restatements.py` follows the bank's corrections.
4. `matches.py` proposes what each item is for, from what `clues.py` finds in it.

Nothing reaches the books until a clerk confirms it, through `decisions.py`.
"""
