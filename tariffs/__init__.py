"""Carriers, their tariffs, and dated terms and rates."""
