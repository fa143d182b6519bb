"""Meetpoint: carrier access billing."""
