from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest

from common.errors import Refusal

# The person acting. None is the operator: a command on the server, or the schedule.
Actor = User | None


class StaffRequest(HttpRequest):
    """The type of a request that has passed the door, so that its user is a real one and can be the actor."""

    user: User


class NotAllowed(Refusal):
    pass


def require(actor: Actor, permission: str, doing: str) -> None:
    if actor is not None and not actor.has_perm(permission):
        raise NotAllowed(f"Your role may not {doing}. Ask a manager.")


def require_second_person(actor: Actor, first: Actor, rule: str) -> None:
    if actor is not None and actor == first and not settings.ONE_PERSON_OFFICE:
        raise NotAllowed(rule)
