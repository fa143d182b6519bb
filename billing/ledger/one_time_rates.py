from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from common.money import price_text
from tariffs.rates import Circumstances, Price, winning_prices
from tariffs.vocabulary import Unit


class OneTimeRates:
    """An account's one-time rates, from its tariff and its contract."""

    def __init__(self, account: Account) -> None:
        tariff = account.tariff
        rates = [*tariff.rates.filter(unit=Unit.EACH), *account.contract_rates.filter(unit=Unit.EACH, tariff=tariff)]
        self._prices = [rate.as_price(tariff.code) for rate in rates]

    def on(self, day: date) -> dict[str, Price]:
        return winning_prices(self._prices, Circumstances(), day)

    def price_of(self, element: str, day: date, own_rate: Decimal | None) -> Price | None:
        """A charge's own rate stands, even if the tariff has since been given another."""
        price = self.on(day).get(element)
        if own_rate is not None and (price is None or price.dollars != own_rate):
            return Price.individual(element, price_text(own_rate))
        return price
