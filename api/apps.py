"""The app's configuration, which ends a user's tokens when the user loses the right to them."""

from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


def _after_saving_a_user(instance: Any, created: bool, **_: Any) -> None:
    """End the tokens of a user who may no longer have any, or whose password someone else has just reset.

    It is a signal because Django's commands and forms save users themselves.
    """
    # These load models, which this module may not do when it is imported.
    from api import tokens
    from common.db.edits import signed_in_user

    if created:
        return
    has_new_password = instance._password is not None  # Django keeps it there from `set_password` until it is saved.
    why_barred = tokens.why_barred(instance)
    if why_barred:
        tokens.end_tokens_of(instance, why_barred)
    elif has_new_password and signed_in_user() != instance:
        tokens.end_tokens_of(instance, tokens.PASSWORD_RESET)


class ApiConfig(AppConfig):
    name = "api"
    verbose_name = "API"

    def ready(self) -> None:
        post_save.connect(_after_saving_a_user, sender=settings.AUTH_USER_MODEL)
