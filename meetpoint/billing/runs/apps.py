from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "meetpoint.billing.runs"

    def ready(self) -> None:
        from meetpoint.billing.ledger import extensions, open_amounts
        from meetpoint.billing.runs import delivery
        from meetpoint.common import mail

        extensions.issue_listeners.append(open_amounts.restate_for_bill)
        mail.PURPOSES[delivery.INVOICE] = mail.Purpose(sent=delivery.emailed)
