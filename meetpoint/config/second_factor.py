"""Requiring a second factor of everyone who signs in. It is loaded only when MEETPOINT_MFA is `required`."""

from typing import Any

from allauth.mfa import signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

CODE_GIVEN_BY = "second_factor_of"  # In the session: the id of the user who gave a code in it.
# What a person needs in order to add an app or give its code, or to leave.
OPEN_MEANWHILE = {
    *("mfa_activate_totp", "mfa_authenticate", "mfa_reauthenticate", "account_reauthenticate"),
    *("account_login", "account_logout", "admin:logout", "healthz"),
}


class SecondFactorCheck(MiddlewareMixin):
    """Middleware that keeps a signed-in person from every page until a code has been given in that session.

    Having an app is not enough: a session opened with the password alone would pass once its owner added one.
    """

    def process_view(self, request: Any, *_: object) -> HttpResponse | None:
        is_api = request.path_info.startswith("/api/")  # It goes by its token, and never by the session.
        if is_api or request.resolver_match.view_name in OPEN_MEANWHILE or not request.user.is_authenticated:
            return None
        if request.session.get(CODE_GIVEN_BY) == request.user.pk and is_mfa_enabled(request.user):
            return None
        next_step = "mfa_reauthenticate" if is_mfa_enabled(request.user) else "mfa_activate_totp"
        return redirect_to_login(request.get_full_path(), reverse(next_step))


class KeepsTheSecondFactor(DefaultMFAAdapter):
    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return False


@receiver([signals.authenticator_added, signals.authenticator_used])
def _note_the_code(request: HttpRequest, user: Any, **_: Any) -> None:
    request.session[CODE_GIVEN_BY] = user.pk
