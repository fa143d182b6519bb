"""The set-up that a bill needs: who is billed, the network that carries their calls, their factors and their services.

Start with `models/`, which has a file for each of those.

- `dated_changes.py` changes a trunk group, a price or a bill day from a day. `timelines.py` has the arithmetic.
- `meet_points.py` drafts the letters that some of those changes need.
- `cycles.py` works out an account's bill dates and periods.
- `billed_periods.py` keeps a billed period safe from later edits, and lets a manager back-date one.
- `routes.py` describes a trunk group as a plain value, for rating.
- `closure.py` closes an account.
- `letters.py` puts the heading on a letter to a customer.
- `admin.py` and `records.py` have the staff pages and the record files.
"""
