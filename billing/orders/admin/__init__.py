"""The staff pages for access orders, cancellations and transfers. Importing a module registers its page."""

from billing.orders.admin import cancellations, orders, transfers

__all__ = ["cancellations", "orders", "transfers"]
