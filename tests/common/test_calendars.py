from datetime import date

from common.calendars import HOLIDAY_NAMES, BusinessDays, add_months, days_through

FEDERAL = BusinessDays(tuple(HOLIDAY_NAMES))


def weekdays_off(year):
    days = days_through(date(year, 1, 1), date(year, 12, 31))
    return " ".join(f"{day:%m-%d}" for day in days if day.weekday() < 5 and not FEDERAL.includes(day))


def test_federal_holidays_are_the_eleven_in_law_on_their_observed_days():
    assert weekdays_off(2026) == "01-01 01-19 02-16 05-25 06-19 07-03 09-07 10-12 11-11 11-26 12-25"
    assert weekdays_off(2027) == "01-01 01-18 02-15 05-31 06-18 07-05 09-06 10-11 11-11 11-25 12-24 12-31"


def test_adding_months_stops_at_the_end_of_a_short_one():
    assert add_months(date(2024, 1, 31), 1) == date(2024, 2, 29)
    assert add_months(date(2026, 1, 31), -2) == date(2025, 11, 30)
