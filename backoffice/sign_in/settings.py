"""Settings for signing in with a second factor, or through an OpenID Connect provider. Both are optional."""

import sys
from typing import Any

from common import environment

APPS = [
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]


def requires_second_factor() -> bool:
    return environment.text("MEETPOINT_MFA").lower() == "required"


def allauth_settings() -> dict[str, Any]:
    """Empty unless one of them is turned on."""
    issuer = environment.url("MEETPOINT_OIDC_ISSUER", ("http", "https"), like="https://id.example.com", needs_host=True)
    client_id = environment.text("MEETPOINT_OIDC_CLIENT_ID")
    wants_mfa = requires_second_factor() or environment.flag("MEETPOINT_MFA", like="yes or no, or required")
    if issuer and not client_id:
        sys.exit("MEETPOINT_OIDC_ISSUER is set, so MEETPOINT_OIDC_CLIENT_ID must be too.")
    if not (issuer or wants_mfa):
        return {}
    provider = {
        "provider_id": "sso",
        "name": "Single sign-on",
        "client_id": client_id,
        "secret": environment.text("MEETPOINT_OIDC_SECRET"),
        "settings": {"server_url": issuer},
    }
    chosen = {
        "ACCOUNT_ADAPTER": "backoffice.sign_in.adapter.NoSignUp",
        "ACCOUNT_EMAIL_VERIFICATION": "none",
        "MFA_TOTP_ISSUER": "Meetpoint",
        "MFA_ALLOW_UNVERIFIED_EMAIL": True,
        "SOCIALACCOUNT_PROVIDERS": {"openid_connect": {"APPS": [provider] if issuer else []}},
        # A person is matched to the user with the address that the provider has verified.
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION": True,
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT": True,
    }
    if requires_second_factor():
        chosen["ACCOUNT_ADAPTER"] = "backoffice.sign_in.second_factor.AsksOnlyOnce"
        chosen["MFA_ADAPTER"] = "backoffice.sign_in.second_factor.KeepsTheSecondFactor"
    return chosen


def attempted_username(request: Any, credentials: dict[str, str] | None) -> str:
    """For the lockout, whichever form was used."""
    given = credentials or request.POST
    return str(given.get("username") or given.get("login") or "").lower()
