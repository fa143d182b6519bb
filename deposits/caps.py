"""The cap: the most that a tariff lets the carrier hold from an account, as deposits or as advances."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import OuterRef, QuerySet, Subquery

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.ledger.one_time_rates import OneTimeRates
from billing.rating.usage_lines import MissingRates
from billing.runs.circuits import monthly_charge
from common.errors import Refusal
from common.money import dollars, round_half_up, total
from deposits.models import Deposit
from tariffs.terms import Terms
from tariffs.terms.receivables import Advance as AdvanceRule
from tariffs.terms.receivables import Deposit as DepositRule
from tariffs.terms.receivables import MonthOf

BILLS_AVERAGED = 3
# What counts of each bill, by the tariff's `month_of`.
_COUNTED = {"bills": ("new_charges",), "service": ("usage", "recurring"), "usage": ("usage",)}


@dataclass(frozen=True)
class Cap:
    """The most that may be held of one kind, on one account."""

    amount: Decimal
    working: str  # How the amount was reached, in words, with the tariff's section.
    allows_extra: bool  # Whether a manager may add an allowance to it.


def rule_for(kind: str, terms: Terms) -> DepositRule | AdvanceRule | None:
    """Return the tariff's rule for deposits or for advances, or None if it does not provide for that kind."""
    return terms.deposit if kind == Deposit.Kind.DEPOSIT else terms.advance


def a_month(account: Account, bills: Sequence[Decimal] | None = None, *, month_of: MonthOf = "bills") -> Fraction:
    """Return a month's charges: the greater of the account's estimate and the average of its last bills.

    `month_of` says which of their charges count. A caller that has those at hand passes them as `bills`.
    """
    if bills is None:
        last_bills = account.invoices.issued().values_list(*_COUNTED[month_of])[:BILLS_AVERAGED]
        bills = [total(charges) for charges in last_bills]
    average = Fraction(total(bills)) / len(bills) if bills else Fraction(0)
    estimate = Fraction(account.estimated_monthly or 0)
    return max(average, estimate)


def cap_for(account: Account, kind: str, day: date, bills: Sequence[Decimal] | None = None) -> Cap:
    """Return the account's cap for a kind of deposit on a day, or refuse if the tariff does not provide for the kind.

    The cap is some months of charges. A tariff may raise a deposit's to the charges of the services' minimum terms, or
    add unbilled one-time charges to an advance's. `bills` is passed on to `a_month`.
    """
    terms = account.tariff.terms_on(day)
    rule = rule_for(kind, terms)
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for {Deposit.Kind(kind).label.lower()}s", field="kind")
    month = a_month(account, bills, month_of=rule.month_of)
    amount = round_half_up(month * rule.months)
    working = f"{rule.months} x {dollars(round_half_up(month))} a month"
    if isinstance(rule, DepositRule) and rule.or_minimum_term:
        term_charges = _minimum_term_charges(account, day)
        if term_charges > amount:
            amount = term_charges
            working = "the charges of its services' minimum terms"
    if isinstance(rule, AdvanceRule) and rule.plus_one_time_charges:
        one_time_charges = _unbilled_one_time_charges(account)
        if one_time_charges:
            amount += one_time_charges
            working += f", plus {dollars(one_time_charges)} of one-time charges"
    return Cap(amount=amount, working=f"{working}, {account.tariff} {rule.citation}", allows_extra=rule.allows_extra)


def room_for(account: Account, kind: str, day: date) -> Decimal:
    """Return how much more of a kind may be taken from the account. It is negative if too much is held already."""
    cap = cap_for(account, kind, day)
    deposits = account.deposits.filter(kind=kind).prefetch_related("events")
    return cap.amount - _counted_against_cap(deposits, day)


def deposit_rooms(accounts: QuerySet[Account], day: date) -> dict[Account, Decimal | None]:
    """Return `room_for` a deposit on each account, or None where its tariff has no deposits.

    It takes a fixed number of queries, and the accounts come back with their deposits and events loaded.
    """
    issued = Invoice.objects.issued().filter(account=OuterRef("pk"))
    last_bills = {
        f"{column}_{back}": Subquery(issued.values(column)[back : back + 1])
        for column in ("new_charges", "usage", "recurring")
        for back in range(BILLS_AVERAGED)
    }
    accounts = accounts.annotate(**last_bills).prefetch_related(
        "tariff__revisions", "services__changes", "deposits__events"
    )
    rooms: dict[Account, Decimal | None] = {}
    for account in accounts:
        rule = account.tariff.terms_on(day).deposit
        if not rule:
            rooms[account] = None
            continue
        bills = []
        for back in range(BILLS_AVERAGED):
            charges = [getattr(account, f"{column}_{back}") for column in _COUNTED[rule.month_of]]
            if None not in charges:
                bills.append(total(charges))
        cap = cap_for(account, kind=Deposit.Kind.DEPOSIT, day=day, bills=bills)
        deposits = [deposit for deposit in account.deposits.all() if deposit.kind == Deposit.Kind.DEPOSIT]
        rooms[account] = cap.amount - _counted_against_cap(deposits, day)
    return rooms


def _counted_against_cap(deposits: Iterable[Deposit], day: date) -> Decimal:
    """Return what is requested or held on the day, less the allowances that managers added to the cap."""
    outstanding = (deposit for deposit in deposits if deposit.status_on(day) in ("requested", "held"))
    return total(deposit.remainder - deposit.allowance for deposit in outstanding)


def _minimum_term_charges(account: Account, day: date) -> Decimal:
    """Return the charges for the whole minimum term of each service that has not ended, and that has a price."""
    amounts = []
    for service in account.services.all():
        if service.term_months and service.last_day >= day:
            with suppress(MissingRates):
                amounts.append(monthly_charge(service, day) * service.term_months)
    return total(amounts)


def _unbilled_one_time_charges(account: Account) -> Decimal:
    """Return the total of the one-time charges that no bill has carried. One that has no price is left out."""
    rates = OneTimeRates(account)
    amounts = []
    for charge in account.charges.filter(is_cancelled=False):
        price = rates.price_of(charge.element, charge.date, charge.rate)
        if price and not charge.billed_on():
            amounts.append(round_half_up(charge.quantity * price.dollars))
    return total(amounts)
