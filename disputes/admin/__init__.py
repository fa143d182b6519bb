from disputes.admin import claims, factors

__all__ = ["claims", "factors"]
