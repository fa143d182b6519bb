"""Call files, the call store and daily totals.

A telephone switch writes a record of each call. This app reads those files (`readers/`), keeps their calls as Parquet
in the call store (`calls/`), and decides whose account each call belongs to (`placement.py`). The database gets only
counts and daily totals, and a bill reads only those totals. Start with `models/calls.py`, then `calls/imports.py`.
"""

import os

# Polars reads this when it is first imported. By default it gives freed memory back after half a second, so each
# block of calls would have to fault the same memory in again.
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000")
