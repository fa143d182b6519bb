from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "billing.notices"

    def ready(self) -> None:
        from billing.notices import delivery
        from billing.notices.drafts import NOTICE, REMINDER
        from common.jobs import mail

        mail.PURPOSES[NOTICE] = mail.Purpose(delivery.ready_to_email, delivery.emailed)
        mail.PURPOSES[REMINDER] = mail.Purpose(delivery.objection_to_reminder)
