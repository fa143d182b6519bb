from datetime import date

from meetpoint.billing.accounts.models import Account
from meetpoint.tariffs.rates import Circumstances, Price, winning_prices
from meetpoint.tariffs.vocabulary import Unit


class OneTimeRates:
    """An account's one-time rates, from its tariff and its contract."""

    def __init__(self, account: Account) -> None:
        tariff = account.tariff
        rates = [*tariff.rates.filter(unit=Unit.EACH), *account.contract_rates.filter(unit=Unit.EACH, tariff=tariff)]
        self._prices = [rate.as_price(tariff.code) for rate in rates]

    def on(self, day: date) -> dict[str, Price]:
        return winning_prices(self._prices, Circumstances(), day)
