"""Who may be asked for a deposit, and who is due one back. These are lists for staff, and they change nothing."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.accounts.models import Account, Service
from billing.ledger.allocation import Allocation
from billing.ledger.receivables import standings
from common.calendars import add_months
from common.money import dollars
from deposits.caps import deposit_rooms, room_for
from deposits.models import Deposit

MONTHS_REVIEWED = 12
LATE_BILLS_OF_A_LATE_PAYER = 2
MONTHS_TO_SHOW_AN_ENDED_SERVICE = 3


class LatePayer(NamedTuple):
    """An account that may be asked for a deposit."""

    account: Account
    late_bills: int  # How many of the past year's bills it paid late.
    most_to_ask: Decimal


def bills_paid_late(allocation: Allocation, since: date, today: date) -> int:
    """Return how many of the bills that fell due from `since` through yesterday were not paid by their due date."""
    fallen_due = (debt for debt in allocation.debts.values() if since <= debt.due_date < today)
    return sum(allocation.unpaid_principal(debt.bill_date, at_end_of=debt.due_date) > 0 for debt in fallen_due)


def late_payers(today: date) -> Iterator[LatePayer]:
    """Yield each open account that has paid late often enough to be asked for a deposit, and has room for one."""
    open_accounts = Account.objects.exclude(closed__lt=today)
    accounts = open_accounts.select_related("customer").prefetch_related("tariff__revisions")
    standing_by_account = standings(accounts)
    since = add_months(today, -MONTHS_REVIEWED)
    for account in accounts:
        allocation = standing_by_account[account.pk].allocation(today)
        late_bills = bills_paid_late(allocation, since=since, today=today)
        if late_bills < LATE_BILLS_OF_A_LATE_PAYER or not account.tariff.terms_on(today).deposit:
            continue
        room = room_for(account, Deposit.Kind.DEPOSIT, today)
        if room > 0:
            yield LatePayer(account, late_bills=late_bills, most_to_ask=room)


def held_deposits(today: date) -> list[Deposit]:
    """Return the deposits that are held today, on all accounts. Advances are left out."""
    received = Deposit.objects.filter(kind=Deposit.Kind.DEPOSIT, received__lte=today)
    deposits = received.select_related("account").prefetch_related("events", "account__tariff__revisions")
    return [deposit for deposit in deposits if deposit.status_on(today) == "held"]


def review_date(deposit: Deposit, today: date) -> date | None:
    """Return the day from which prompt payment can earn the deposit back.

    It is None if today's tariff has no such rule, or if the deposit has not been received.
    """
    rule = deposit.account.tariff.terms_on(today).deposit
    if rule and rule.review_after_prompt_months and deposit.received:
        return add_months(deposit.received, rule.review_after_prompt_months)
    return None


def due_back(today: date) -> Iterator[tuple[Deposit, str]]:
    """Yield each held deposit that is due back in whole or in part, newest first, with the reason."""
    received = Deposit.objects.filter(kind=Deposit.Kind.DEPOSIT, received__lte=today)
    rooms = deposit_rooms(Account.objects.filter(pk__in=received.values("account")), today)
    held = list(_deposits_held_on(rooms.keys(), today))
    up_for_review = {deposit for deposit in held if _is_up_for_review(deposit, today)}
    standing_by_account = standings(deposit.account for deposit in up_for_review)

    def has_paid_promptly(account: Account, months: int) -> bool:
        allocation = standing_by_account[account.pk].allocation(today)
        return bills_paid_late(allocation, since=add_months(today, -months), today=today) == 0

    for deposit in sorted(held, key=lambda deposit: deposit.pk, reverse=True):
        rule = deposit.account.tariff.terms_on(today).deposit
        room = rooms[deposit.account]
        if rule is None or room is None:
            yield deposit, "The tariff no longer provides for deposits"
            continue
        months = rule.review_after_prompt_months
        if months and deposit in up_for_review and has_paid_promptly(deposit.account, months):
            yield deposit, f"{months} months of prompt payment ({rule.citation})"
        elif room < 0:
            yield deposit, f"{dollars(-room)} more is held than the cap now allows"
        elif service := _service_lately_ended(deposit, today):
            yield deposit, f"Service {service} ended on {service.end}"


def _service_lately_ended(deposit: Deposit, today: date) -> Service | None:
    """Return a service that has lately ended while the deposit was held. Its share may be due back (Zayo 2.5.2(C))."""
    assert deposit.received
    since = max(deposit.received, add_months(today, -MONTHS_TO_SHOW_AN_ENDED_SERVICE))
    services = deposit.account.services.all()
    return next((service for service in services if service.end and since <= service.end < today), None)


def _deposits_held_on(accounts: Iterable[Account], today: date) -> Iterator[Deposit]:
    """Yield what `held_deposits` would for these accounts, from the deposits that are already loaded with them."""
    for account in accounts:
        for deposit in account.deposits.all():
            is_received = deposit.received is not None and deposit.received <= today
            if deposit.kind == Deposit.Kind.DEPOSIT and is_received and deposit.status_on(today) == "held":
                yield deposit


def _is_up_for_review(deposit: Deposit, today: date) -> bool:
    first_day = review_date(deposit, today)
    return first_day is not None and first_day <= today
