"""The notices app's start-up."""

from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "billing.notices"

    def ready(self) -> None:
        """Tell the mail queue what to check before a notice or a reminder goes, and what to do once a notice has."""
        from billing.notices import delivery
        from billing.notices.drafts import NOTICE, REMINDER
        from common.jobs import mail

        mail.PURPOSES[NOTICE] = mail.Purpose(objection=delivery.ready_to_email, sent=delivery.emailed)
        mail.PURPOSES[REMINDER] = mail.Purpose(objection=delivery.objection_to_reminder)
