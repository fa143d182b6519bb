"""Call files, the call store and daily totals."""

import os

# Polars reads this when first imported. At its own half second, each block's memory is given up and faulted in again.
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000")
