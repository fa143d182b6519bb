"""Database parts."""
