"""The days after a service's end that count toward its minimum period, because they are paid for in another way."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.accounts.models import Account, Service
from billing.accounts.successors import is_carried_on
from common.calendars import DAY, add_months
from tariffs.terms.receivables import Recurring


def covered_through(account: Account, services: Sequence[Service], terms: Recurring) -> dict[int, date]:
    """Return the last such day for each service that has any, by the service's id."""
    last_days = {}
    for service in services:
        began = service.in_service_since or service.start
        # The extra month is for a February, whose days come to less than a whole month's charge.
        may_fall_short = service.last_day < add_months(began, terms.minimum_months + 1)
        days = list(_last_days_covered(account, service, terms)) if may_fall_short else []
        if days:
            last_days[service.pk] = max(days)
    return last_days


def _last_days_covered(account: Account, service: Service, terms: Recurring) -> Iterator[date]:
    """Yield the last day that each thing covers: a cancellation, a discontinuance, or a successor.

    A cancellation links to its charge. A discontinuance ends its charge's reference with the service's id.
    """
    term_end = service.term_end or service.last_day
    standing = account.charges.filter(is_cancelled=False).exclude(rate=0)
    for paid_through in service.cancellations.filter(charge__in=standing).values_list("paid_through", flat=True):
        yield paid_through or term_end
    rests_of_terms = standing.filter(element="rest_of_term", reference__startswith="TERM-")
    if rests_of_terms.filter(reference__endswith=f"-{service.pk}").exists():
        yield term_end
    if is_carried_on(service):
        yield add_months(service.last_day + DAY, terms.minimum_months) - DAY
