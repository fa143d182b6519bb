from django.apps import AppConfig


class DisputesConfig(AppConfig):
    name = "meetpoint.disputes"

    def ready(self) -> None:
        from meetpoint.billing.ledger import extensions
        from meetpoint.disputes import credit_causes

        extensions.credit_causes.append(credit_causes.claim_edits)
        extensions.usage_credit_causes.append(credit_causes.rerating_edits)
