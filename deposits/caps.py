"""The most that a tariff lets the carrier hold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import OuterRef, QuerySet, Subquery

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.ledger.one_time_rates import OneTimeRates
from common.errors import Refusal
from common.money import dollars, round_half_up, total
from deposits.models import Deposit

BILLS_AVERAGED = 3


@dataclass(frozen=True)
class Cap:
    amount: Decimal
    working: str
    allows_extra: bool


def a_month(account: Account, bills: Sequence[Decimal] | None = None) -> Fraction:
    """The greater of the account's estimate and the average of its last bills, which the caller may have at hand."""
    if bills is None:
        bills = list(account.invoices.issued().values_list("new_charges", flat=True)[:BILLS_AVERAGED])
    average = Fraction(total(bills)) / len(bills) if bills else Fraction(0)
    return max(average, Fraction(account.estimated_monthly or 0))


def cap_for(account: Account, kind: str, day: date, bills: Sequence[Decimal] | None = None) -> Cap:
    terms, month = account.tariff.terms_on(day), a_month(account, bills)
    rule = terms.deposit if kind == Deposit.Kind.DEPOSIT else terms.advance
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for {Deposit.Kind(kind).label.lower()}s", field="kind")
    amount, working = round_half_up(month * rule.months), f"{rule.months} x {dollars(round_half_up(month))} a month"
    if rule is terms.deposit and terms.deposit.or_minimum_term:
        in_term = total(s.monthly * (s.term_months or 0) for s in account.services.all() if s.last_day >= day)
        if in_term > amount:
            amount, working = in_term, "the charges of its services' minimum terms"
    if rule is terms.advance and terms.advance.plus_one_time_charges and (one_time := _unbilled_charges(account)):
        amount, working = amount + one_time, f"{working}, plus {dollars(one_time)} of one-time charges"
    return Cap(amount, f"{working}, {account.tariff} {rule.citation}", rule.allows_extra)


def room_for(account: Account, kind: str, day: date) -> Decimal:
    return cap_for(account, kind, day).amount - _taken(
        account.deposits.filter(kind=kind).prefetch_related("events"), day
    )


def deposit_rooms(accounts: QuerySet[Account], day: date) -> dict[Account, Decimal | None]:
    """`room_for` a deposit on each, in a fixed number of queries. None where the tariff has no deposits."""
    issued = Invoice.objects.issued().filter(account=OuterRef("pk")).values("new_charges")
    last_bills = {f"bill_{back}": Subquery(issued[back : back + 1]) for back in range(BILLS_AVERAGED)}
    rooms: dict[Account, Decimal | None] = {}
    for account in accounts.annotate(**last_bills).prefetch_related(
        "tariff__revisions", "services", "deposits__events"
    ):
        rooms[account] = None
        if account.tariff.terms_on(day).deposit:
            bills = [amount for name in last_bills if (amount := getattr(account, name)) is not None]
            deposits = (each for each in account.deposits.all() if each.kind == Deposit.Kind.DEPOSIT)
            rooms[account] = cap_for(account, Deposit.Kind.DEPOSIT, day, bills).amount - _taken(deposits, day)
    return rooms


def _taken(deposits: Iterable[Deposit], day: date) -> Decimal:
    return total(each.remainder - each.allowance for each in deposits if each.status_on(day) in ("requested", "held"))


def _unbilled_charges(account: Account) -> Decimal:
    rates, amounts = OneTimeRates(account), []
    for charge in account.charges.filter(is_cancelled=False):
        if (price := rates.price_of(charge.element, charge.date, charge.rate)) and not charge.billed_on():
            amounts.append(round_half_up(charge.quantity * price.dollars))
    return total(amounts)
