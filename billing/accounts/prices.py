"""Reading the rates that can price an account's charges."""

from collections.abc import Collection

from django.db.models import Q

from billing.accounts.models import Account, ContractRate
from common.errors import Invalid
from tariffs.models import Rate
from tariffs.rates import Price
from tariffs.vocabulary import MONTHLY_UNITS, Unit


def prices_of(account: Account, units: Collection[Unit]) -> list[Price]:
    """Return the filed and contract rates in these units, of the account's tariffs and any that it was billed under."""
    billed_under = account.billed_periods.values("interstate_tariff")
    tariffs = Q(tariff__in=[account.tariff_id, account.interstate_tariff_id]) | Q(tariff__in=billed_under)
    return [
        rate.as_price(rate.tariff.code)
        for rates in (Rate.objects, account.contract_rates)
        for rate in rates.filter(tariffs, unit__in=units).select_related("tariff").order_by("pk")
    ]


def monthly_elements() -> list[str]:
    """Return the name of every element that has a monthly rate, in any tariff or contract."""
    names: set[str] = set()
    for rates in (Rate.objects, ContractRate.objects):
        names.update(rates.filter(unit__in=MONTHLY_UNITS).values_list("element", flat=True))
    return sorted(names)


def check_elements(account: Account, names: Collection[str]) -> None:
    """Refuse an element that has no monthly rate in either of the account's tariffs, as probably misspelled."""
    known = sorted({price.element for price in prices_of(account, MONTHLY_UNITS)})
    for name in names:
        if name not in known:
            tariffs = f"Neither {account.tariff.code} nor {account.interstate_tariff.code}"
            raise Invalid(
                f"{tariffs} prices {name} by the month. They price: {', '.join(known) or 'nothing'}.", field="element"
            )
