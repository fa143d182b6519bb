"""The installation's own pages."""
