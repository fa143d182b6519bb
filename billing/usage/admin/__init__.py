"""The staff pages for call files, held calls, source profiles, estimates and area codes.

Start with `files.py`. A page imports what needs Polars only inside the method that uses it, so the site starts quickly.
"""

from billing.usage.admin import area_codes, estimates, files, held, profiles

__all__ = ["area_codes", "estimates", "files", "held", "profiles"]
