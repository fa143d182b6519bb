"""A service that carries on from one that has ended, after a transfer or when service is restored."""

from datetime import date
from itertools import count

from billing.accounts.models import Account, Factor, Service, ServiceElement
from common.calendars import DAY
from common.db.codes import spellings_of
from common.db.edits import save_as
from common.permissions import Actor

_LONGEST_STEM = 55  # Leaves room in a service's code for a number.


def start_successor(
    service: Service, *, account: Account, start: date, end: date | None, keeps_term: bool, by: Actor
) -> Service:
    """Store and return a copy of the service, under its code with a number added.

    It has the prices and elements from its start on. With `keeps_term`, its term and its minimum count from when the
    first one's did. Otherwise it has no term. It keeps its own PIUs, unless it goes to another account.
    """
    successor = Service.objects.get(pk=service.pk)
    successor.pk = None
    successor._state.adding = True
    successor.code = _free_code(service.code)
    successor.account = account
    successor.start = start
    successor.end = end
    if keeps_term:
        successor.in_service_since = service.in_service_since or service.start
        is_renewed = successor.in_service_since < service.term_start
        timeline = service.timeline.from_day(min(start, service.term_start - DAY) if is_renewed else start)
    else:
        successor.in_service_since = None
        successor.term_months = None
        timeline = service.timeline.from_day(start).with_always("term_months", None)
    save_as(successor, by)
    successor.store_changes(timeline)
    for element in service.elements.all():
        copy = ServiceElement(service=successor, element=element.element, quantity=element.quantity)
        save_as(copy, by)
        copy.store_changes(element.timeline)
    for factor in service.factors.filter(account=account):
        facts = {"kind": factor.kind, "percent": factor.percent, "received": factor.received, "source": factor.source}
        save_as(Factor(account=account, service=successor, **facts), by)
    return successor


def remove_successor(successor: Service) -> None:
    """Delete a successor with what it was given. It raises ProtectedError if it has records of its own by now."""
    for element in successor.elements.all():
        element.changes.all().delete()
        element.delete()
    successor.changes.all().delete()
    successor.delete()


def is_carried_on(service: Service) -> bool:
    """Return whether the service has a successor that kept its term, and so owes what is left of its minimum."""
    began = service.in_service_since or service.start
    later = Service.objects.filter(in_service_since=began, start__gt=service.last_day)
    stems = (code.rpartition("-")[0] for code in later.values_list("code", flat=True))
    return service.code[:_LONGEST_STEM] in stems


def _free_code(code: str) -> str:
    codes = (f"{code[:_LONGEST_STEM]}-{number}" for number in count(2))
    return next(each for each in codes if not spellings_of(each, Service.objects.all(), "code"))
