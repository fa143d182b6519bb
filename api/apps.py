from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


def _after_saving_a_user(instance: Any, created: bool, **_: Any) -> None:
    """End the user's tokens if need be. It is a signal because Django's commands and forms save users themselves."""
    from api import tokens
    from common.db.edits import signed_in_user

    if created:
        return
    has_new_password = instance._password is not None  # Django keeps it there from `set_password` until it is saved.
    if lack := tokens.why_barred(instance):
        tokens.end_tokens_of(instance, lack)
    elif has_new_password and signed_in_user() != instance:
        tokens.end_tokens_of(instance, tokens.PASSWORD_RESET)


class ApiConfig(AppConfig):
    name = "api"
    verbose_name = "API"

    def ready(self) -> None:
        post_save.connect(_after_saving_a_user, sender=settings.AUTH_USER_MODEL)
