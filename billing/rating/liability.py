"""Termination liability: what the rest of a service's term comes to, when the service ends early."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calendars import DAY, add_months
from common.money import dollars, plain, round_half_up, share

DAYS_A_MONTH = 30
_MONTHS_A_YEAR = 12


@dataclass(frozen=True)
class RestOfTerm:
    """The whole months and odd days that a term had left to run. As text, it shows how the amount is reached."""

    monthly: Decimal  # The service's monthly charge.
    months: int
    days: int
    yearly_discount: Decimal = Decimal(0)  # A percent, such as the prime rate.

    @classmethod
    def after(
        cls, last_day: date, *, term_end: date | None, monthly: Decimal, discount: Decimal = Decimal(0)
    ) -> "RestOfTerm":
        """Return what is left from the day after `last_day` through `term_end`, which may be nothing."""
        if term_end is None or term_end <= last_day:
            return cls(monthly=monthly, months=0, days=0)
        first_day = last_day + DAY
        day_after_term = term_end + DAY
        months = 0
        while add_months(first_day, months + 1) <= day_after_term:
            months += 1
        days = (day_after_term - add_months(first_day, months)).days
        return cls(monthly=monthly, months=months, days=days, yearly_discount=discount)

    @property
    def amount(self) -> Decimal:
        """The present value of the charges that are left.

        Each month's charge is discounted from the end of its month. The odd days are a part of one more month.
        """
        monthly_growth = 1 + share(self.yearly_discount) / _MONTHS_A_YEAR
        whole_months = sum(1 / monthly_growth**month for month in range(1, self.months + 1))
        odd_days = Fraction(self.days, DAYS_A_MONTH) / monthly_growth ** (self.months + 1)
        return round_half_up((whole_months + odd_days) * Fraction(self.monthly))

    def __str__(self) -> str:
        text = f"{self.months} months"
        if self.days:
            text += f" and {self.days} of {DAYS_A_MONTH} days"
        text += f" at {dollars(self.monthly)}"
        if self.yearly_discount:
            text += f", discounted monthly at {plain(self.yearly_discount)}% a year"
        return text
