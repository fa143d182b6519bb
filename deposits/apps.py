"""The app's configuration, which plugs deposits into the bill run."""

from django.apps import AppConfig


class DepositsConfig(AppConfig):
    name = "deposits"

    def ready(self) -> None:
        """Register what deposits add to a bill, so that billing never has to import this app."""
        from billing.ledger import extensions
        from billing.notices import restoration
        from deposits import bill_credits, credit_causes

        extensions.credit_sources.append(bill_credits.credit_lines)
        extensions.credit_causes.append(credit_causes.deposit_edits)
        extensions.deposit_rates.append(bill_credits.best_rate)
        extensions.issue_listeners.append(bill_credits.record_releases)
        restoration.before_reopening.append(bill_credits.keep_releases)
