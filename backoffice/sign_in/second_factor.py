"""Requiring a second factor of everyone who signs in. It is loaded only when MEETPOINT_MFA is `required`.

The second factor is a code from an authenticator app, which is "the app" below.
"""

import time
from typing import Any

from allauth.mfa import signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

from backoffice.sign_in.adapter import NoSignUp

# In the session: when a code was last given, and the id of the app that the user then had.
CODE_GIVEN_AT = "second_factor_at"
CODE_GIVEN_FOR = "second_factor_app"
SECONDS_THAT_A_CODE_IS_FRESH = 300
# What a person needs in order to add an app or give its code, or to leave.
OPEN_MEANWHILE = {
    *("mfa_activate_totp", "mfa_authenticate", "mfa_reauthenticate", "account_reauthenticate"),
    *("account_login", "account_logout", "admin:logout", "healthz"),
}


class SecondFactorCheck(MiddlewareMixin):
    """Middleware that keeps a signed-in person from every page until a code has been given in that session.

    Having an app is not enough: a session opened with the password alone would pass once its owner added one.
    Nor does a code count once its app has been replaced, since that session may be on a phone that was lost.
    """

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        """Return None to let the request by, or else a redirect to add an app or to give its code."""
        route = request.resolver_match
        assert route is not None
        is_api = request.path_info.startswith("/api/")  # It goes by its token, and never by the session.
        if is_api or route.view_name in OPEN_MEANWHILE or not request.user.is_authenticated:
            return None
        app_id = _app_id_of(request.user)
        if app_id is None:
            messages.info(request, "This site requires a second factor. Add an authenticator app to go on.")
            return redirect("mfa_activate_totp")
        if request.session.get(CODE_GIVEN_FOR) != app_id:
            return redirect_to_login(request.get_full_path(), reverse("mfa_reauthenticate"))
        return None


class AsksOnlyOnce(NoSignUp):
    """Spares people a second proof of who they are while they set up their second factor."""

    def is_reauthentication_required(self, *, app: str, **options: Any) -> bool:
        """Return False on the second factor's pages for a person who has no app yet, or has just given a code.

        After single sign-on, such a person has no password to give. `app` is the Django app that asks.
        """
        seconds_since_code = time.time() - self.request.session.get(CODE_GIVEN_AT, 0)
        is_just_arriving = not is_mfa_enabled(self.request.user) or seconds_since_code < SECONDS_THAT_A_CODE_IS_FRESH
        if app == "allauth.mfa" and is_just_arriving:
            return False
        return super().is_reauthentication_required(app=app, **options)


class KeepsTheSecondFactor(DefaultMFAAdapter):
    """Lets nobody turn their own second factor off."""

    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return False


@receiver([signals.authenticator_added, signals.authenticator_used])
def _note_the_code(request: HttpRequest, user: User, **_: Any) -> None:
    """Record in the session that a code was just given, and for which app."""
    request.session[CODE_GIVEN_AT] = time.time()
    request.session[CODE_GIVEN_FOR] = _app_id_of(user)


def _app_id_of(user: User) -> int | None:
    """Return the id of the user's authenticator app, or None if the user has none."""
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    return apps.values_list("pk", flat=True).first()
