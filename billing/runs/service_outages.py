"""Handing a service's stored outages to rating, each with the terms of its own bill."""

from collections.abc import Sequence
from datetime import date

from django.utils.timezone import localdate, localtime

from billing.accounts.cycles import Cycle, cycle_from
from billing.accounts.models import Account, Outage, Service
from billing.rating.monthly_charges import Period
from billing.rating.outages import Earned, Interruption, assess
from tariffs.terms import Terms


def assessed_outages(service: Service, day: date, cycles: Sequence[Cycle] = ()) -> list[Earned]:
    """Return what each outage earns that was over by the end of the day.

    A bill gives the account's `cycles`. A page may leave them out, and then they are worked out from the bill day.
    """
    account = service.account
    ended = [outage for outage in service.outages.all() if localdate(outage.end) <= day]
    interruptions = [_interruption(outage, _terms_of_its_bill(outage, account, cycles)) for outage in ended]
    periods = [Period(cycle.start, cycle.end) for cycle in cycles]
    return assess(interruptions, account.tariff.terms_on(day), periods=periods)


def _terms_of_its_bill(outage: Outage, account: Account, cycles: Sequence[Cycle]) -> Terms:
    """Return the terms of the first bill whose cut-off reaches the outage's end. A later revision cannot alter them."""
    last_day = localdate(outage.end)
    cycle = next((cycle for cycle in cycles if cycle.end >= last_day), None) or cycle_from(account, last_day)
    return account.tariff.terms_on(cycle.bill_date)


def _interruption(outage: Outage, terms: Terms) -> Interruption:
    return Interruption(
        start=localtime(outage.start),
        end=localtime(outage.end),
        reported=localtime(outage.reported),
        discovered=localtime(outage.discovered) if outage.discovered else None,
        cause=outage.cause,
        is_surrender=outage.kind == Outage.Kind.SURRENDER,
        terms=terms,
    )
