"""Database tools that work alike on SQLite and PostgreSQL.

Start with `fields.py` (exact money), `locks.py` (taking turns) and `guards.py` (rows that never change). `edits.py`
reads a record's history, `bulk_inserts.py` stores many rows quickly, and `migration_state.py` says whether to migrate.
"""
