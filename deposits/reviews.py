"""Who may be asked for a deposit, and who is due one back."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.allocation import Allocation
from billing.ledger.receivables import standings
from common.calendars import add_months
from common.money import dollars
from deposits.caps import deposit_rooms, room_for
from deposits.models import Deposit

MONTHS_REVIEWED = 12
LATE_BILLS_OF_A_LATE_PAYER = 2


def bills_paid_late(allocation: Allocation, since: date, today: date) -> int:
    due = (debt for debt in allocation.debts.values() if since <= debt.due_date < today)
    return sum(allocation.unpaid_principal(debt.bill_date, at_end_of=debt.due_date) > 0 for debt in due)


def late_payers(today: date) -> Iterator[tuple[Account, int, Decimal]]:
    """Each with its late bills of the past year, and the most that can be asked."""
    accounts = (
        Account.objects.exclude(closed__lt=today).select_related("customer").prefetch_related("tariff__revisions")
    )
    on_file = standings(accounts)
    for account in accounts:
        late = bills_paid_late(on_file[account.pk].allocation(today), add_months(today, -MONTHS_REVIEWED), today)
        is_askable = late >= LATE_BILLS_OF_A_LATE_PAYER and account.tariff.terms_on(today).deposit
        if is_askable and (room := room_for(account, Deposit.Kind.DEPOSIT, today)) > 0:
            yield account, late, room


def held_deposits(today: date) -> list[Deposit]:
    deposits = Deposit.objects.filter(kind=Deposit.Kind.DEPOSIT, received__lte=today)
    loaded = deposits.select_related("account").prefetch_related("events", "account__tariff__revisions")
    return [deposit for deposit in loaded if deposit.status_on(today) == "held"]


def review_date(deposit: Deposit, today: date) -> date | None:
    rule = deposit.account.tariff.terms_on(today).deposit
    months = rule.review_after_prompt_months if rule else None
    return add_months(deposit.received, months) if months and deposit.received else None


def due_back(today: date) -> Iterator[tuple[Deposit, str]]:
    """Each with the reason."""
    received = Deposit.objects.filter(kind=Deposit.Kind.DEPOSIT, received__lte=today)
    rooms = deposit_rooms(Account.objects.filter(pk__in=received.values("account")), today)
    of_accounts = (each for account in rooms for each in account.deposits.all() if each.kind == Deposit.Kind.DEPOSIT)
    held = [each for each in of_accounts if each.status_on(today) == "held" and (each.received or today) <= today]
    reviewed = {deposit for deposit in held if (review_date(deposit, today) or date.max) <= today}
    on_file = standings(deposit.account for deposit in reviewed)
    for deposit in sorted(held, key=lambda deposit: -deposit.pk):
        account, rule = deposit.account, deposit.account.tariff.terms_on(today).deposit
        if rule is None or (room := rooms[account]) is None:
            yield deposit, "The tariff no longer provides for deposits"
        elif (
            (months := rule.review_after_prompt_months)
            and deposit in reviewed
            and (not bills_paid_late(on_file[account.pk].allocation(today), add_months(today, -months), today))
        ):
            yield deposit, f"{months} months of prompt payment ({rule.citation})"
        elif room < 0:
            yield deposit, f"{dollars(-room)} more is held than the cap now allows"
