"""Backups: the database, the call store and the documents as one set, which restores into either kind of database.

Start with `backup.py` and `restore.py`. `manifest.py` describes a backup's folder and checks it. `tables.py` writes and
reads the rows, `named_files.py` finds the files that those rows need, and `copies.py` copies them.
"""
