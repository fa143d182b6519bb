from django.apps import AppConfig


class DepositsConfig(AppConfig):
    name = "meetpoint.deposits"

    def ready(self) -> None:
        from meetpoint.billing.ledger import extensions
        from meetpoint.deposits import credit_causes, crediting

        extensions.credit_sources.append(crediting.credit_lines)
        extensions.credit_causes.append(credit_causes.deposit_edits)
        extensions.deposit_rates.append(crediting.best_rate)
        extensions.issue_listeners.append(crediting.record_releases)
