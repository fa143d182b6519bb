"""Telling who sent a request from its token."""

from django.contrib.auth.models import User
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from api import tokens
from api.models import ApiToken
from common import clock


class DigestedTokenAuthentication(TokenAuthentication):
    """REST framework reads the header, and this looks its key up by digest."""

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        token = tokens.find_token(key)
        if token is None:
            raise AuthenticationFailed("Invalid token.")
        if lack := tokens.why_barred(token.user):  # The user was changed without being saved, as by SQL.
            tokens.end_tokens_of(token.user, lack)
            token.refresh_from_db()
        if why := token.why_over(clock.today()):
            raise AuthenticationFailed(f"This token no longer works. {why}")
        tokens.note_use(token)
        return token.user, token
