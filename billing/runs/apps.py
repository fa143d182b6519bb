from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "billing.runs"

    def ready(self) -> None:
        from billing.runs import delivery
        from common.jobs import mail

        mail.PURPOSES[delivery.INVOICE] = mail.Purpose(sent=delivery.emailed)
