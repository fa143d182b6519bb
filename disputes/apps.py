from django.apps import AppConfig


class DisputesConfig(AppConfig):
    name = "disputes"

    def ready(self) -> None:
        from billing.ledger import extensions
        from disputes import credit_causes

        extensions.credit_causes.append(credit_causes.claim_edits)
        extensions.usage_credit_causes.append(credit_causes.rerating_edits)
