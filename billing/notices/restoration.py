"""Undoing a discontinuance: the account reopens, and its services start again."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account, Service
from billing.accounts.successors import start_successor
from billing.ledger.installation_charges import InstallationCharge, installation_charges
from billing.notices.causes import Arrears
from billing.notices.models import Action, Notice
from common.calendars import DAY
from common.db.edits import save_as
from common.money import ZERO, total
from common.permissions import Actor
from tariffs.vocabulary import NoticeCause

# Each is told that an account is about to reopen, and of the day on which it was discontinued.
before_reopening: list[Callable[[Account, date], None]] = []


def discontinuances(account: Account) -> list[Action]:
    """Return the discontinuances since the account was last restored, oldest first."""
    in_force: list[Action] = []
    for action in account.service_actions.all():
        if action.kind == Action.Kind.RESTORE:
            in_force = []
        elif action.kind == Action.Kind.DISCONTINUE:
            in_force.append(action)
    return in_force


def arrears(notice: Notice, today: date) -> Decimal:
    """Return all that the account still has overdue, if the notice was for nonpayment (CRC 2.10)."""
    if notice.cause != NoticeCause.NONPAYMENT:
        return ZERO
    return total(Arrears(notice.account, today).overdue.values())


def proposed_charges(account: Account, today: date) -> list[InstallationCharge]:
    """Return the tariff's charges for an order for each discontinued service, or for one if the account had none."""
    actions = discontinuances(account)
    if not actions:
        return []
    services = sum(len(_ends_before(action)) for action in actions)
    return installation_charges(account, today, orders=max(services, 1), ds1s=0)


def undo_discontinuances(account: Account, *, today: date, by: Actor) -> None:
    """Reopen the account, start its services again today, and cancel the charges for the rest of their terms.

    A closing day, or a service's last day, that the customer had asked for stands. The caller holds the account's lock.
    """
    for action in reversed(discontinuances(account)):
        if not action.is_partial:
            _reopen(account, action, by)
        for service, end in _ends_before(action).items():
            _start_again(service, account, end=end, today=today, by=by)
        for charge in account.charges.filter(reference__startswith=action.term_charge_prefix, is_cancelled=False):
            charge.is_cancelled = True
            save_as(charge, by)


def _reopen(account: Account, action: Action, by: Actor) -> None:
    """Give the account the closing day that it had before it was discontinued, which is usually none."""
    before = account.history.filter(is_discontinued=False).first()
    closed_before = before.closed if before else None
    if closed_before != account.closed:
        for listener in before_reopening:
            listener(account, action.day)
    account.closed = closed_before
    account.is_discontinued = False
    save_as(account, by)


def _ends_before(action: Action) -> dict[Service, date | None]:
    """Return the services that the action ended, each with the last day that it had until then.

    One whose end has been edited since is left out. Version 0.2 listed none, so there the histories say.
    """
    ends = {}
    for service in action.account.services.filter(end=action.day):
        if action.ended_services is None:
            before = service.history.exclude(end=action.day).first()
            if before and (before.end is None or before.end > action.day):
                ends[service] = before.end
        elif str(service.pk) in action.ended_services:
            end = action.ended_services[str(service.pk)]
            ends[service] = date.fromisoformat(end) if end else None
    return ends


def _start_again(service: Service, account: Account, *, end: date | None, today: date, by: Actor) -> None:
    """Carry the service on from today. If it has missed a day, that takes a new one, so that the day is not billed."""
    assert service.end
    last_day = min(end or date.max, account.closed or date.max)
    if last_day < today:
        return
    if today <= service.end + DAY:
        service.end = end
        save_as(service, by)
    else:
        start_successor(service, account=account, start=today, end=end, keeps_term=True, by=by)
