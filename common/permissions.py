"""Who is acting, and the checks with which domain functions enforce permissions.

A function that changes something takes `by: Actor`, and checks it before anything else:

    require(by, "common.change_message", "cancel mail")

So the rule holds by every door: a page, the API or a command.
"""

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
    """A refusal because of who asked. The API answers it with status 403."""


def require(actor: Actor, permission: str, doing: str) -> None:
    """Refuse unless the actor has the permission. The operator has them all.

    `doing` completes the sentence "Your role may not ...".
    """
    if actor is not None and not actor.has_perm(permission):
        raise NotAllowed(f"Your role may not {doing}. Ask a manager.")


def require_second_person(actor: Actor, first: Actor, rule: str) -> None:
    """Refuse, with `rule` as the message, if the actor is also the person who took the first step.

    The operator is exempt, and so is everyone where the ONE_PERSON_OFFICE setting is on.
    """
    if actor is not None and actor == first and not settings.ONE_PERSON_OFFICE:
        raise NotAllowed(rule)
