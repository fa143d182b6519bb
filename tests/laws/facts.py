"""What is known about one account at some moment, as plain values. Events change it, and the model reads it."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from common.calendars import add_months, day_of_month

DAY = timedelta(days=1)
ZERO = Decimal(0)
OPENED = date(2026, 1, 1)
CRC, ZAYO, ONVOY = "crc-nh", "zayo-mt", "onvoy-mt"


@dataclass(frozen=True)
class Period:
    """The days from `start` through the cut-off `end`, and the date of their bill."""

    start: date
    end: date
    bill_date: date
    is_whole: bool


@dataclass(frozen=True)
class Rental:
    """A service. `monthly` is its first price, and `new_prices` has pairs of a day and a price, oldest first."""

    monthly: Decimal
    start: date
    end: date = date.max
    new_prices: tuple = ()
    transferred: date = date.max  # Its first day with another customer.
    since: date | None = None  # When its minimum began, if that was with another customer.

    @property
    def is_transferred(self):
        return self.transferred < date.max

    def price_on(self, day):
        return [self.monthly, *(price for first_day, price in self.new_prices if first_day <= day)][-1]

    def with_price(self, day, price):
        """Return it with a price from the day, or with none from that day if the price is None."""
        prices = dict(self.new_prices) | {day: price}
        return replace(self, new_prices=tuple(sorted(each for each in prices.items() if each[1] is not None)))


@dataclass(frozen=True)
class Payment:
    day: date
    amount: Decimal
    bill_date: date | None = None
    is_check: bool = False
    returned: date = date.max


@dataclass(frozen=True)
class Concession:
    """A claim or a credit adjustment. `lines` are the subjects that it names, and `kind` is its category's charge."""

    bill_date: date | None  # None for an adjustment that names no bill, which is a plain credit.
    received: date
    amount: Decimal
    lines: tuple[str, ...] = ()
    kind: str = ""
    is_adjustment: bool = False
    decided: date = date.max
    granted: Decimal = ZERO

    @property
    def includes_tax(self):
        return self.is_adjustment or "tax" in self.lines

    def on_the_whole_bill(self):
        return replace(self, lines=(), kind="")


@dataclass(frozen=True)
class WriteOff:
    """With no `bill_date`, it covers every bill that had been issued when it was approved."""

    day: date
    amount: Decimal
    bill_date: date | None


@dataclass
class Facts:
    tariff: str
    bill_day: int
    closed: date = date.max
    piu: int = 0
    rates: dict = field(default_factory=dict)  # Dollars a minute, by jurisdiction.
    files: dict = field(default_factory=dict)  # Each file's calls, as pairs of a day and minutes.
    services: dict = field(default_factory=dict)
    charges: dict = field(default_factory=dict)  # Pairs of a day and an amount.
    taxes: dict = field(default_factory=dict)  # Percents, by name and first day.
    payments: dict = field(default_factory=dict)
    concessions: dict = field(default_factory=dict)
    write_offs: dict = field(default_factory=dict)
    waived: set = field(default_factory=set)  # The subjects of late charges.

    def period_after(self, last):
        """Return the period that follows `last`, or the first if that is None, under the bill day as it stands."""
        start = last.end + DAY if last else OPENED
        cut_off_to_bill = timedelta(days=0 if self.tariff == ONVOY else 1)
        bill_date = day_of_month(start, self.bill_day)
        if bill_date - cut_off_to_bill < start:
            bill_date = day_of_month(add_months(start, 1), self.bill_day)
        a_month_before = day_of_month(add_months(bill_date, -1), self.bill_day)
        is_whole = a_month_before - cut_off_to_bill + DAY == start
        return Period(start, bill_date - cut_off_to_bill, bill_date, is_whole)

    def first_periods(self, count):
        periods = [self.period_after(None)]
        while len(periods) < count:
            periods.append(self.period_after(periods[-1]))
        return periods

    @property
    def carries_minimum(self):
        """Whether a service's minimum month passes to the customer that takes it over."""
        return self.tariff != ZAYO

    def of_transferee(self, bill_day):
        """Return the facts of the account that takes over the transferred services."""
        services = {
            code: replace(
                rental,
                start=rental.transferred,
                transferred=date.max,
                since=rental.start if self.carries_minimum else None,
            )
            for code, rental in self.services.items()
            if rental.is_transferred
        }
        return Facts(self.tariff, bill_day, services=services)

    def tax_shares_on(self, day):
        """Return each tax that is in force, as a share of the charges."""
        in_order = sorted(self.taxes.items())
        return {name: percent / 100 for (name, first_day), percent in in_order if first_day <= day}
