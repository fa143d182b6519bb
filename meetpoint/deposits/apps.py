from django.apps import AppConfig


class DepositsConfig(AppConfig):
    name = "meetpoint.deposits"

    def ready(self) -> None:
        from meetpoint.billing.ledger import extensions
        from meetpoint.deposits import crediting

        extensions.credit_sources.append(crediting.credit_lines)
        extensions.deposit_rates.append(crediting.best_rate)
        extensions.issue_listeners.append(crediting.record_releases)
