"""Counting a notice period: the days that must pass between sending a notice and acting on it."""

from calendar import SUNDAY
from datetime import date

from common.calendars import DAY, BusinessDays
from tariffs.terms.receivables import Notice


def earliest_action(sent: date, rule: Notice, calendar: BusinessDays) -> date:
    """Return the first day on which a notice that was sent on this day can be acted on."""
    day = sent
    days_counted = 0
    while days_counted < rule.days:
        day += DAY
        if _counts_toward_period(day, rule, calendar):
            days_counted += 1
    while not may_act_on(day, rule, calendar):
        day += DAY
    return day


def _counts_toward_period(day: date, rule: Notice, calendar: BusinessDays) -> bool:
    if not rule.skips_sundays_and_holidays:
        return True
    return day.weekday() != SUNDAY and not calendar.is_holiday(day)


def may_act_on(day: date, rule: Notice, calendar: BusinessDays) -> bool:
    """Return whether the tariff allows action on such a day, once the notice period has run.

    In Maryland the office must be open on the day and the next, so that the customer can pay.
    """
    if not rule.acts_before_a_business_day:
        return True
    return calendar.includes(day) and calendar.includes(day + DAY)
