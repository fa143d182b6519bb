"""What a tariff charges for putting a service in. A transfer bears it, and restoring service may."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.one_time_rates import OneTimeRates
from common.money import round_half_up


@dataclass(frozen=True)
class InstallationCharge:
    element: str
    quantity: int
    amount: Decimal

    @property
    def name(self) -> str:
        return self.element.replace("_", " ").capitalize()


def installation_charges(account: Account, day: date, *, orders: int, ds1s: int) -> list[InstallationCharge]:
    """Return the charges for so many orders and DS1 circuits, where the account has a rate for them."""
    rates = OneTimeRates(account).on(day)
    charges = []
    for element, quantity in (("access_order", orders), ("ds1_installation", ds1s)):
        if quantity and element in rates:
            charges.append(InstallationCharge(element, quantity, round_half_up(rates[element].dollars * quantity)))
    return charges
