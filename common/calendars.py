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
    """Return that day of the month in which `month` falls, or the last day of a shorter month."""
    return month.replace(day=min(day, monthrange(month.year, month.month)[1]))


def add_months(day: date, months: int) -> date:
    """Return the same day so many months later, or earlier if negative. January 31 plus one is the end of February."""
    months_since_year_zero = day.year * 12 + day.month - 1
    year, months_into_year = divmod(months_since_year_zero + months, 12)
    return day_of_month(date(year, months_into_year + 1, 1), day.day)


def quarter_start(day: date) -> date:
    """Return the first day of the calendar quarter in which the day falls."""
    months_into_quarter = (day.month - 1) % 3
    return date(day.year, day.month - months_into_quarter, 1)


def days_through(first: date, last: date) -> Iterator[date]:
    """Return each day from the first to the last, both included."""
    day_count = (last - first).days + 1
    return (first + DAY * offset for offset in range(day_count))


@cache
def _holidays_in(year: int, names: tuple[str, ...]) -> frozenset[date]:
    """Return the days of the year on which the named federal holidays fall or are observed."""
    from holidays.countries.united_states import UnitedStates  # Slow to import, and most commands never need it.

    federal = UnitedStates(years=year, categories=("government",), language="en_US")
    title_starts = tuple(HOLIDAY_NAMES[name] for name in names)
    return frozenset(day for day, title in federal.items() if title.startswith(title_starts))


@dataclass(frozen=True)
class BusinessDays:
    """Monday to Friday, less the named holidays on the days they are observed."""

    holidays: tuple[str, ...]  # Keys of HOLIDAY_NAMES.

    def is_holiday(self, day: date) -> bool:
        return day in _holidays_in(day.year, self.holidays)

    def includes(self, day: date) -> bool:
        """Return whether the day is a business day."""
        return day.weekday() < SATURDAY and not self.is_holiday(day)

    def on_or_after(self, day: date) -> date:
        """Return the day itself if it is a business day, or else the next one."""
        while not self.includes(day):
            day += DAY
        return day

    def on_or_before(self, day: date) -> date:
        """Return the day itself if it is a business day, or else the last one before it."""
        while not self.includes(day):
            day -= DAY
        return day

    def add(self, day: date, count: int) -> date:
        """Return the day that is `count` business days after this one."""
        for _ in range(count):
            day = self.on_or_after(day + DAY)
        return day
