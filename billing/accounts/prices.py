"""Reading the rates that can price an account's charges."""

from collections.abc import Collection

from django.db.models import Q

from billing.accounts.models import Account
from tariffs.models import Rate
from tariffs.rates import Price
from tariffs.vocabulary import Unit


def prices_of(account: Account, units: Collection[Unit]) -> list[Price]:
    """Return the filed and contract rates in these units, of the account's tariffs and any that it was billed under."""
    billed_under = account.billed_periods.values("interstate_tariff")
    tariffs = Q(tariff__in=[account.tariff_id, account.interstate_tariff_id]) | Q(tariff__in=billed_under)
    return [
        rate.as_price(rate.tariff.code)
        for rates in (Rate.objects, account.contract_rates)
        for rate in rates.filter(tariffs, unit__in=units).select_related("tariff").order_by("pk")
    ]
