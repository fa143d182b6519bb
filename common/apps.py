"""Start-up for this app: it takes the database's guards off for a migration, and puts them back afterwards."""

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from tablib.formats import registry

from common.db.guards import lay_guards, lift_guards


def _before_migrating(plan: list[object], **_: object) -> None:
    """Drop the guard triggers if there is anything to migrate, since a migration may have to change finished rows."""
    if plan:
        lift_guards()


def _after_migrating(**_: object) -> None:
    lay_guards()


class CommonConfig(AppConfig):
    name = "common"
    verbose_name = "System"

    def ready(self) -> None:
        # Without this, django-import-export would load openpyxl for every command. We read workbooks ourselves.
        registry.register("xlsx", None)
        pre_migrate.connect(_before_migrating, sender=self)
        post_migrate.connect(_after_migrating, sender=self)
