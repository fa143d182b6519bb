"""A service that carries on from one that has ended, after a transfer or when service is restored."""

from datetime import date
from itertools import count

from billing.accounts.models import Account, Service
from common.db.edits import save_as
from common.permissions import Actor

_LONGEST_STEM = 55  # Leaves room in a service's code for a number.


def start_successor(
    service: Service, *, account: Account, start: date, end: date | None, keeps_term: bool, by: Actor
) -> Service:
    """Store and return a copy of the service, under its code with a number added.

    With `keeps_term`, its term ends when the first one's would have. Otherwise it has none.
    """
    successor = Service.objects.get(pk=service.pk)
    successor.pk = None
    successor._state.adding = True
    successor.code = _free_code(service.code)
    successor.account = account
    successor.start = start
    successor.end = end
    if keeps_term and service.term_months:
        successor.term_start = service.term_start or service.start
    else:
        successor.term_start = None
        successor.term_months = None
    save_as(successor, by)
    return successor


def _free_code(code: str) -> str:
    codes = (f"{code[:_LONGEST_STEM]}-{number}" for number in count(2))
    return next(each for each in codes if not Service.objects.filter(code=each).exists())
