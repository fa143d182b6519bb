from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _after_migrating(**_: Any) -> None:
    """Link an earlier version's credits. A migration cannot, because that needs the models and rules of today."""
    from billing.runs.earlier_books import link_earlier_books
    from common.db.migration_state import pending_migrations

    if not pending_migrations():
        link_earlier_books()


class RunsConfig(AppConfig):
    name = "billing.runs"

    def ready(self) -> None:
        from billing.runs import delivery
        from common.jobs import mail

        mail.PURPOSES[delivery.INVOICE] = mail.Purpose(sent=delivery.emailed)
        post_migrate.connect(_after_migrating, sender=self)
