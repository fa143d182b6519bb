"""Backups: the database, the call store and the documents as one set, which restores into either kind of database."""
