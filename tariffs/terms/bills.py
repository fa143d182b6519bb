"""When bills are dated, cut off and due."""

from calendar import MONDAY, SUNDAY
from datetime import date
from typing import Literal

from pydantic import field_validator

from common.calendars import DAY, HOLIDAY_NAMES, BusinessDays
from tariffs.terms.base import Count, Term


class Calendar(Term):
    holidays: tuple[str, ...] = tuple(HOLIDAY_NAMES)

    @field_validator("holidays")
    @classmethod
    def _are_known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in HOLIDAY_NAMES:
                raise ValueError(f"{name!r} is not one of {', '.join(HOLIDAY_NAMES)}")
        return names

    @property
    def business_days(self) -> BusinessDays:
        return BusinessDays(self.holidays)


class CutOff(Term):
    day: Literal["day_before", "bill_date"]

    def of(self, bill_date: date) -> date:
        return bill_date if self.day == "bill_date" else bill_date - DAY


class DueDate(Term):
    days: Count
    by_next_bill_date: bool = False
    moves_off_holidays: bool = False

    def moved(self, day: date, calendar: BusinessDays) -> date:
        """A Sunday or a Monday holiday goes forward; a Saturday or any other holiday goes back."""
        if not self.moves_off_holidays:
            return day
        return calendar.on_or_after(day) if day.weekday() in (SUNDAY, MONDAY) else calendar.on_or_before(day)


class LateSending(Term):
    after_days: Count
    due_days: Count


class DueDateExtension(Term):
    days_from_receipt: Count


class BackBilling(Term):
    months: Count
