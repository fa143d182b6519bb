"""Notices, and the actions that they allow. Software never cuts service: a manager does."""
