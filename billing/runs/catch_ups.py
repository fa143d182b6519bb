"""Accounts whose next bill is years overdue. That is mostly a mistyped opening day, so a manager must confirm it.

Each month since would get a numbered bill, and an issued bill cannot be taken back.
"""

from datetime import date

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.runs.models import CatchUp, HeldBill
from billing.runs.next_bill import last_issued, next_cycle
from common.calendars import add_months
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require

CONFIRM = "accounts.rerate"
MONTHS_UNQUESTIONED = 36


def awaits_confirmation(account: Account, cycle: Cycle, *, today: date) -> bool:
    """Return whether this bill is dated more than three years back, and no manager has confirmed it.

    An account that has had its final bill passes over the dates on which it has nothing to say, so it never waits.
    """
    if cycle.bill_date >= add_months(today, -MONTHS_UNQUESTIONED):
        return False
    if account.closed and account.closed < cycle.start:
        return False
    return not account.catch_ups.filter(first_bill_date__lte=cycle.bill_date, confirmed__gte=cycle.bill_date).exists()


def check_is_confirmed(account: Account, cycle: Cycle, *, today: date) -> None:
    """Refuse a bill that awaits a manager's confirmation."""
    if not awaits_confirmation(account, cycle, today=today):
        return
    advice = "To make every bill since then, a manager confirms it under Held bills."
    if cycle.start == account.opened:
        advice = f"If the account did not open on {account.opened}, correct that day. {advice}"
    raise Refusal(f"Its first unbilled date, {cycle.bill_date}, is more than three years back. {advice}")


def is_waiting(account: Account, *, today: date) -> bool:
    """Return whether the account's next bill awaits a manager's confirmation."""
    return awaits_confirmation(account, next_cycle(account, last_issued(account)), today=today)


def confirm(account: Account, *, today: date, by: Actor) -> None:
    """Let the account be billed from its first unbilled date. If that needs no confirmation, nothing changes."""
    require(by, CONFIRM, "confirm bills that are years overdue")
    with locked(account) as account:
        cycle = next_cycle(account, last_issued(account))
        if awaits_confirmation(account, cycle, today=today):
            CatchUp.objects.create(account=account, first_bill_date=cycle.bill_date, confirmed=today, confirmed_by=by)
            HeldBill.objects.filter(account=account).delete()
