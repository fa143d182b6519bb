"""Settings for signing in with a second factor, or through an OpenID Connect provider. Both are optional."""

import os
from typing import Any

APPS = [
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]


def allauth_settings() -> dict[str, Any]:
    """Empty unless one of them is turned on."""
    issuer, wants_mfa = (
        os.environ.get("MEETPOINT_OIDC_ISSUER"),
        os.environ.get("MEETPOINT_MFA", "no").lower() in ("yes", "true", "1"),
    )
    if not (issuer or wants_mfa):
        return {}
    provider = {
        "provider_id": "sso",
        "name": "Single sign-on",
        "client_id": os.environ.get("MEETPOINT_OIDC_CLIENT_ID", ""),
        "secret": os.environ.get("MEETPOINT_OIDC_SECRET", ""),
        "settings": {"server_url": issuer},
    }
    return {
        "ACCOUNT_ADAPTER": "meetpoint.config.sign_in_adapter.NoSignUp",
        "ACCOUNT_EMAIL_VERIFICATION": "none",
        "MFA_TOTP_ISSUER": "Meetpoint",
        "MFA_ALLOW_UNVERIFIED_EMAIL": True,
        "SOCIALACCOUNT_PROVIDERS": {"openid_connect": {"APPS": [provider] if issuer else []}},
        # A person is matched to the user with the address that the provider has verified.
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION": True,
        "SOCIALACCOUNT_EMAIL_AUTHENTICATION_AUTO_CONNECT": True,
    }


def attempted_username(request: Any, credentials: dict[str, str] | None) -> str:
    """For the lockout, whichever form was used."""
    given = credentials or request.POST
    return str(given.get("username") or given.get("login") or "").lower()
