from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


def _after_migrating(**_: Any) -> None:
    """A migration cannot do this itself, because allocation needs the models as they are today."""
    from billing.ledger import open_amounts
    from common.db.migration_state import pending_migrations

    if not pending_migrations():
        open_amounts.fill_in()


class LedgerConfig(AppConfig):
    name = "billing.ledger"

    def ready(self) -> None:
        post_migrate.connect(_after_migrating, sender=self)
