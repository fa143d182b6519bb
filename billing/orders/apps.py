"""The app's configuration, which plugs it into the bill run."""

from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "billing.orders"

    def ready(self) -> None:
        """Have each bill first take back a liability whose closing day has been corrected, by whatever door."""
        from billing.ledger import extensions
        from billing.orders import early_endings

        extensions.before_billing.append(early_endings.take_back_outdated)
