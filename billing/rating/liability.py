"""What the rest of a service's term comes to."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calendars import DAY, add_months
from common.money import dollars, plain, round_half_up, share

DAYS_A_MONTH = 30


@dataclass(frozen=True)
class RestOfTerm:
    monthly: Decimal
    months: int
    days: int
    yearly_discount: Decimal = Decimal(0)

    @classmethod
    def after(
        cls, last_day: date, *, term_end: date | None, monthly: Decimal, discount: Decimal = Decimal(0)
    ) -> "RestOfTerm":
        if term_end is None or term_end <= last_day:
            return cls(monthly, 0, 0)
        first, beyond, months = last_day + DAY, term_end + DAY, 0
        while add_months(first, months + 1) <= beyond:
            months += 1
        return cls(monthly, months, (beyond - add_months(first, months)).days, discount)

    @property
    def amount(self) -> Decimal:
        """Each month's charge is discounted from the end of its month."""
        growth = 1 + share(self.yearly_discount) / 12
        parts = [Fraction(1)] * self.months + [Fraction(self.days, DAYS_A_MONTH)]
        return round_half_up(sum(part / growth**month for month, part in enumerate(parts, 1)) * Fraction(self.monthly))

    def __str__(self) -> str:
        days = f" and {self.days} of {DAYS_A_MONTH} days" if self.days else ""
        discount = f", discounted monthly at {plain(self.yearly_discount)}% a year" if self.yearly_discount else ""
        return f"{self.months} months{days} at {dollars(self.monthly)}{discount}"
