"""Deposits and advance payments."""
