"""Telling who sent a request from its token."""

from django.contrib.auth.models import User
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from api import tokens
from api.models import ApiToken
from common import clock


class DigestedTokenAuthentication(TokenAuthentication):
    """Token authentication that looks a key up by its digest. REST framework's own class reads the header."""

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        """Return the key's user and token, or refuse a key that is unknown, expired or ended."""
        token = tokens.find_token(key)
        if token is None:
            raise AuthenticationFailed("Invalid token.")
        why_barred = tokens.why_barred(token.user)
        if why_barred:  # Saving the user ends the tokens, but a user can also be changed without that, as by SQL.
            tokens.end_tokens_of(token.user, why_barred)
            token.refresh_from_db()
        why_over = token.why_over(clock.today())
        if why_over:
            raise AuthenticationFailed(f"This token no longer works. {why_over}")
        tokens.note_use(token)
        return token.user, token
