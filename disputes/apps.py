"""The app's configuration, which plugs disputes into the bill run."""

from django.apps import AppConfig


class DisputesConfig(AppConfig):
    name = "disputes"

    def ready(self) -> None:
        """Register what disputes tell the bill run, so that billing never has to import this app."""
        from billing.ledger import extensions
        from disputes import altered_signaling, credit_causes

        extensions.credit_causes.append(credit_causes.claim_edits)
        extensions.usage_credit_causes.append(credit_causes.rerating_edits)
        extensions.highest_rate_orders.append(altered_signaling.is_in_force)
