"""Months, quarters and business days."""

from calendar import SATURDAY, monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

DAY = timedelta(days=1)
YEARS = range(1970, 2200)  # A date in any other year is taken for a typing mistake.

# Our names for the federal holidays, and how the `holidays` package's title for each starts.
HOLIDAY_NAMES = {
    "new_year": "New Year's Day",
    "king": "Birthday of Martin Luther King",
    "washington": "Washington's Birthday",
    "memorial": "Memorial Day",
    "juneteenth": "Juneteenth",
    "independence": "Independence Day",
    "labor": "Labor Day",
    "columbus": "Columbus Day",
    "veterans": "Veterans Day",
    "thanksgiving": "Thanksgiving Day",
    "christmas": "Christmas Day",
}


def day_of_month(month: date, day: int) -> date:
    """That day of the month, or the last day of a shorter month."""
    return month.replace(day=min(day, monthrange(month.year, month.month)[1]))


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return day_of_month(date(year, month + 1, 1), day.day)


def quarter_start(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def days_through(first: date, last: date) -> Iterator[date]:
    return (first + DAY * offset for offset in range((last - first).days + 1))


@cache
def _observed(year: int, names: tuple[str, ...]) -> frozenset[date]:
    from holidays.countries.united_states import UnitedStates  # Slow to import, and most commands never need it.

    federal = UnitedStates(years=year, categories=("government",), language="en_US")
    wanted = tuple(HOLIDAY_NAMES[name] for name in names)
    return frozenset(day for day, title in federal.items() if title.startswith(wanted))


@dataclass(frozen=True)
class BusinessDays:
    """Monday to Friday, less the named holidays on the days they are observed."""

    holidays: tuple[str, ...]

    def is_holiday(self, day: date) -> bool:
        return day in _observed(day.year, self.holidays)

    def includes(self, day: date) -> bool:
        return day.weekday() < SATURDAY and not self.is_holiday(day)

    def on_or_after(self, day: date) -> date:
        while not self.includes(day):
            day += DAY
        return day

    def on_or_before(self, day: date) -> date:
        while not self.includes(day):
            day -= DAY
        return day

    def add(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self.on_or_after(day + DAY)
        return day
