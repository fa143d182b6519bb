"""The call store, and all work on single calls.

Start with `imports.py`. It copies and reads a file (`staged_files.py`), and then `batches.py` places its calls: it
counts each once (`repeats.py`), gives it an account and an outcome (`attribution.py`), and posts the daily totals
(`daily_totals.py`). A retry or a write-off places the same calls again. `store.py` describes the files on disk, where
the calls are kept in parts, one for each block that was read.

Every module here but `stale_files.py` loads Polars, which is slow to import. So import them only where they are needed,
and import nothing in this file.
"""
