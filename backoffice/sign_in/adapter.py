"""How django-allauth treats accounts here."""

from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest


class NoSignUp(DefaultAccountAdapter):
    """Lets nobody sign up, because users are made by an administrator."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False
