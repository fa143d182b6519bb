"""One-time charges that a step in some process raises."""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.models import Charge
from billing.ledger.one_time_rates import OneTimeRates
from common.errors import Refusal


def raise_charge(
    account: Account,
    element: str,
    *,
    reference: str,
    day: date,
    description: str,
    quantity: int = 1,
    amount: Decimal | None = None,
    interstate_percent: Decimal | None = None,
) -> Charge | None:
    """At the amount given, or else the tariff's rate. There is no charge if that is nothing, and never a second.

    A charge for special access gives its circuit's `interstate_percent`, and is then not divided by a PIU.
    """
    if not quantity or amount == 0 or (amount is None and element not in OneTimeRates(account).on(day)):
        return None
    details = {"account": account, "date": day, "element": element, "quantity": quantity, "rate": amount}
    details |= {"description": description, "interstate_percent": interstate_percent}
    charge, _ = Charge.objects.get_or_create(reference=reference, defaults=details)
    if (charge.account, charge.element) != (account, element):
        raise Refusal(f"Another charge already has the reference {reference}.")
    return charge
