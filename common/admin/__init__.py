"""What admin pages are built from."""
