from billing.usage.admin import area_codes, estimates, files, held, profiles

__all__ = ["area_codes", "estimates", "files", "held", "profiles"]
