from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "meetpoint.billing.runs"

    def ready(self) -> None:
        from meetpoint.billing.runs import delivery
        from meetpoint.common import mail

        mail.PURPOSES[delivery.INVOICE] = mail.Purpose(sent=delivery.emailed)
