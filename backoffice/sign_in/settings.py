"""Settings for signing in with a second factor, or through an OpenID Connect provider. Both are optional."""

import sys
from typing import Any

from django.http import HttpRequest

from common import environment

# Installed only when one of the two is turned on.
APPS = [
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]


def requires_second_factor() -> bool:
    """Return whether everyone must have a second factor, rather than only being offered one."""
    return environment.text("MEETPOINT_MFA").lower() == "required"


def allauth_settings() -> dict[str, Any]:
    """Return django-allauth's settings, or none if neither a second factor nor single sign-on is turned on."""
    issuer = environment.url("MEETPOINT_OIDC_ISSUER", ("http", "https"), like="https://id.example.com", needs_host=True)
    client_id = environment.text("MEETPOINT_OIDC_CLIENT_ID")
    wants_mfa = requires_second_factor() or environment.flag("MEETPOINT_MFA", like="yes or no, or required")
    if issuer and not client_id:
        sys.exit("MEETPOINT_OIDC_ISSUER is set, so MEETPOINT_OIDC_CLIENT_ID must be too.")
    if not (issuer or wants_mfa):
        return {}
    providers = [_provider(issuer=issuer, client_id=client_id)] if issuer else []
    settings = {
        "ACCOUNT_ADAPTER": "backoffice.sign_in.adapter.NoSignUp",
        "ACCOUNT_EMAIL_VERIFICATION": "none",
        "MFA_TOTP_ISSUER": "Meetpoint",
        "MFA_ALLOW_UNVERIFIED_EMAIL": True,
        "SOCIALACCOUNT_PROVIDERS": {"openid_connect": {"APPS": providers}},
        # A person is matched to the user with the address that the provider has verified.
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION": True,
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT": True,
    }
    if requires_second_factor():
        settings["ACCOUNT_ADAPTER"] = "backoffice.sign_in.second_factor.AsksOnlyOnce"
        settings["MFA_ADAPTER"] = "backoffice.sign_in.second_factor.KeepsTheSecondFactor"
    return settings


def _provider(*, issuer: str, client_id: str) -> dict[str, Any]:
    """Return django-allauth's description of the single sign-on provider at that address."""
    return {
        "provider_id": "sso",
        "name": "Single sign-on",
        "client_id": client_id,
        "secret": environment.text("MEETPOINT_OIDC_SECRET"),
        "settings": {"server_url": issuer},
    }


def attempted_username(request: HttpRequest, credentials: dict[str, str] | None) -> str:
    """Return, in lower case, the name that someone tried to sign in with, so that the lockout can count failures.

    The admin's form calls it `username`, and django-allauth's calls it `login`.
    """
    fields = credentials or request.POST
    return str(fields.get("username") or fields.get("login") or "").lower()
