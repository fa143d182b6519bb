from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from tablib.formats import registry

from common.db.guards import lay_guards, lift_guards


def _before_migrating(plan: list[Any], **_: Any) -> None:
    if plan:
        lift_guards()


def _after_migrating(**_: Any) -> None:
    lay_guards()


class CommonConfig(AppConfig):
    name = "common"
    verbose_name = "System"

    def ready(self) -> None:
        # Or django-import-export would load openpyxl for every command. Workbooks go through our own reader.
        registry.register("xlsx", None)
        pre_migrate.connect(_before_migrating, sender=self)
        post_migrate.connect(_after_migrating, sender=self)
