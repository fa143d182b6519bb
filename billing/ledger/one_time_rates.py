"""The rates of an account's one-time charges."""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.accounts.prices import prices_of
from common.money import price_text
from tariffs.rates import Circumstances, Price, winning_prices
from tariffs.vocabulary import Unit


class OneTimeRates:
    """An account's one-time rates, from its tariffs and its contract."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._prices = prices_of(account, [Unit.EACH])

    def on(self, day: date, *, interstate_tariff: str = "") -> dict[str, Price]:
        """Return the state tariff's rates by element. A mirror gives the interstate rate, if there is one."""
        interstate = self.in_tariff(interstate_tariff or self._account.interstate_tariff.code, day)
        prices = {}
        for element, own in self.in_tariff(self._account.tariff.code, day).items():
            if not own.is_mirror:
                prices[element] = own
            elif element in interstate:
                prices[element] = interstate[element].borrowed_by(own)
        return prices

    def in_tariff(self, tariff: str, day: date) -> dict[str, Price]:
        """Return the rates of the tariff that has this code, by element, as they are filed."""
        return winning_prices((price for price in self._prices if price.tariff == tariff), Circumstances(), day)

    def price_of(
        self, element: str, day: date, own_rate: Decimal | None, *, interstate_tariff: str = ""
    ) -> Price | None:
        """Return a charge's rate, if it has one. Its own stands, even if the tariff has since been given another."""
        price = self.on(day, interstate_tariff=interstate_tariff).get(element)
        if own_rate is not None and (price is None or price.dollars != own_rate):
            return Price.individual(element, price_text(own_rate))
        return price
