"""Counting a notice period."""

from calendar import SUNDAY
from datetime import date

from common.calendars import DAY, BusinessDays
from tariffs.terms.receivables import Notice


def earliest_action(sent: date, rule: Notice, calendar: BusinessDays) -> date:
    day, counted = sent, 0
    while counted < rule.days:
        day += DAY
        counted += not (rule.skips_sundays_and_holidays and (day.weekday() == SUNDAY or calendar.is_holiday(day)))
    while not may_act_on(day, rule, calendar):
        day += DAY
    return day


def may_act_on(day: date, rule: Notice, calendar: BusinessDays) -> bool:
    """In Maryland the office must be open on the day and the next, so that the customer can pay."""
    return not rule.acts_before_a_business_day or (calendar.includes(day) and calendar.includes(day + DAY))
