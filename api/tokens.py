"""Making, recognizing and ending API tokens. Only a digest of each key is stored."""

import hashlib
from contextlib import suppress
from datetime import date, timedelta
from itertools import count

from django.contrib.auth.models import User
from django.db import OperationalError, transaction
from django.utils import timezone
from rest_framework.authtoken.models import Token as PlainToken

from api.models import ApiToken
from common.db.locks import locked, without_waiting
from common.errors import Refusal
from common.permissions import Actor, require

# The permissions to make a token and to end one.
MAKE = "api.add_apitoken"
END = "api.change_apitoken"

PASSWORD_RESET = "The user's password was reset."
USE_IS_NOTED_EVERY = timedelta(minutes=1)  # Or every read would be a write.


def make_token(user: User, *, name: str = "", expires: date | None = None, today: date, by: Actor) -> str:
    """Store a new token and return its key, which cannot be had again. With no name, it is given a free one."""
    require(by, MAKE, "make tokens")
    if expires and expires < today:
        raise Refusal(f"{expires} has passed.", field="expires")
    if len(name) > ApiToken.LONGEST_NAME:
        raise Refusal(f"A name has at most {ApiToken.LONGEST_NAME} characters.", field="name")
    with locked(user) as user:
        reason = why_barred(user)
        if reason:
            raise Refusal(f"{user} cannot have a token. {reason}", field="user")
        if user.api_tokens.working(today).filter(name=name).exists():
            raise Refusal(f"{user} already has a token named {name}. If its key is lost, end it first.", field="name")
        key = PlainToken.generate_key()
        user.api_tokens.create(name=name or _free_name(user), digest=_digest_of(key), expires=expires)
    return key


def find_token(key: str) -> ApiToken | None:
    """Return the token that has this key, whether or not it still works.

    A key that a script stored whole, through REST framework's own model, is first replaced with its digest.
    """
    with_key = ApiToken.objects.filter(digest=_digest_of(key)).select_related("user")
    token = with_key.first()
    if token:
        return token
    if key.isprintable():  # PostgreSQL cannot search for a NUL character.
        plain_token = PlainToken.objects.filter(key=key).first()
        if plain_token:
            with locked(plain_token.user) as user:
                _take_over_plain_tokens(user)
    return with_key.first()  # Even with no plain token, since another request may just have replaced it.


def note_use(token: ApiToken) -> None:
    """Record that the token was just used, if that can be done at once. A read never waits for an import to end."""
    now = timezone.now()
    if token.last_used and now - token.last_used < USE_IS_NOTED_EVERY:
        return
    with suppress(OperationalError), without_waiting():
        ApiToken.objects.filter(pk=token.pk).update(last_used=now)


def why_barred(user: User) -> str:
    """Return why the user may have no token, or else a blank."""
    if not user.is_active:
        return "The user is deactivated."
    if not user.is_staff:
        return "The user does not have staff status."
    return ""


def end_token(token: ApiToken, *, by: Actor) -> None:
    """End one token for good, and record who did."""
    require(by, END, "end tokens")
    ApiToken.objects.filter(pk=token.pk).end(f"Ended by {by or 'the operator'}.")


@transaction.atomic
def end_tokens_of(user: User, why: str) -> None:
    """End all the user's tokens for good. Giving back what the user lost does not bring them back."""
    _take_over_plain_tokens(user)
    user.api_tokens.end(why)


def _take_over_plain_tokens(user: User) -> None:
    """Replace with its digest any key that a script stored through REST framework's own model."""
    for plain_token in PlainToken.objects.filter(user=user):
        user.api_tokens.get_or_create(digest=_digest_of(plain_token.key), defaults={"name": _free_name(user)})
        plain_token.delete()


def _free_name(user: User) -> str:
    """Return the first of "Token 1", "Token 2" and so on that none of the user's tokens has."""
    taken = set(user.api_tokens.values_list("name", flat=True))
    names = (f"Token {number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _digest_of(key: str) -> str:
    """Return the key's SHA-256. A key is 160 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(key.encode()).hexdigest()
