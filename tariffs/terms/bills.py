"""The terms that say when a bill is cut off, when it is due, and how far back it may reach."""

from calendar import MONDAY, SUNDAY
from datetime import date
from typing import Literal, Self

from pydantic import field_validator, model_validator

from common.calendars import DAY, HOLIDAY_NAMES, BusinessDays
from tariffs.terms.base import Count, Term


class Calendar(Term):
    """The holidays that the tariff observes, which decide its business days. The default is all the federal ones."""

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
    """The last day that a bill takes in: the day before its date, or that date itself."""

    day: Literal["day_before", "bill_date"] = "day_before"

    def of(self, bill_date: date) -> date:
        """Return the cut-off of the bill with this date."""
        return bill_date if self.day == "bill_date" else bill_date - DAY


class DueDate(Term):
    """When a bill must be paid. `Terms.due` works out the day."""

    days: Count = 30  # After the bill's date.
    by_next_bill_date: bool = False  # It is due on the next bill's date, if that comes sooner.
    moves_off_holidays: bool = False  # A due date on a weekend or a holiday moves to a business day.
    moves: Literal["forward", "back"] | None = None  # The same, but always in this one direction.

    @model_validator(mode="after")
    def _moves_one_way(self) -> Self:
        if self.moves and self.moves_off_holidays:
            raise ValueError("give moves or moves_off_holidays, but not both")
        return self

    def moved(self, day: date, calendar: BusinessDays) -> date:
        """Return the business day that a due date moves to, or the same day if it does not move.

        With `moves_off_holidays`, a Sunday or a Monday holiday goes forward. A Saturday or any other holiday goes back.
        """
        if self.moves == "forward":
            return calendar.on_or_after(day)
        if self.moves == "back":
            return calendar.on_or_before(day)
        if not self.moves_off_holidays:
            return day
        if day.weekday() in (SUNDAY, MONDAY):
            return calendar.on_or_after(day)
        return calendar.on_or_before(day)


class LateSending(Term):
    """The time that a customer still has to pay a bill that was sent late."""

    after_days: Count = 10  # A bill is late if it is sent more than this many days after its date.
    due_days: Count = 20  # It is then due no sooner than this many days after it is sent.


class DueDateExtension(Term):
    """A later due date, on request, for a customer that can prove that it received a bill late."""

    days_from_receipt: Count  # The days to pay that the customer is then given.


class BackBilling(Term):
    """How late an undercharge may still be billed. An overcharge is always credited."""

    months: Count = 24  # From the date of the bill that should have carried the charge.
