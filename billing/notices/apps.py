from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "meetpoint.billing.notices"

    def ready(self) -> None:
        from meetpoint.billing.notices import sending
        from meetpoint.billing.notices.drafting import NOTICE, REMINDER
        from meetpoint.common import mail

        mail.PURPOSES[NOTICE] = mail.Purpose(sending.ready_to_email, sending.emailed)
        mail.PURPOSES[REMINDER] = mail.Purpose(sending.objection_to_reminder)
