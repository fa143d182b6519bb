"""How seconds are divided between jurisdictions, and when a reported factor starts to count."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from common.calendars import DAY, BusinessDays, add_months, quarter_start
from tariffs.terms.base import Count, DayOfMonth, Percent, Strict, Term, WholePercent
from tariffs.vocabulary import Direction

PiuSource = Literal["piu", "piu_terminating", "piu_8yy", "piu_facility", "measured_trunk_group", "measured_office"]


class PiuRule(Term):
    """The first source that has a value wins."""

    sources: tuple[PiuSource, ...]
    default: WholePercent


class TollRule(PiuRule):
    determined: Literal["call_by_call", "measured_trunk_group", "same_as_undetermined"]


class Floor(Term):
    percent: Percent


class Wireless(PiuRule):
    default_intramta: Percent


class Voip(Term):
    counts_carrier_factor: bool
    directions: tuple[Direction, ...] = tuple(Direction)


class UsageTerms(Strict):
    rounding: Term
    originating: TollRule
    terminating: TollRule
    toll_free: PiuRule
    voip: Voip
    floor: Floor | None = None
    wireless: Wireless | None = None
    mileage: Term | None = None
    ringing: Term | None = None  # Without it, a terminating call counts from answer.


@dataclass(frozen=True)
class Start:
    """The first bills that a factor applies to."""

    bills_from: date = date.min
    periods_from: date = date.min
    pauses: tuple[tuple[date, date], ...] = ()  # Bills dated after the first day, through the second, pass it over.

    def covers(self, *, bill_date: date, period_start: date) -> bool:
        is_paused = any(after < bill_date <= through for after, through in self.pauses)
        return bill_date >= self.bills_from and period_start >= self.periods_from and not is_paused

    def __str__(self) -> str:
        if self.periods_from > date.min:
            return f"Periods starting on or after {self.periods_from}"
        return f"Bills dated on or after {self.bills_from}" if self.bills_from > date.min else "From the start"


class FactorTiming(Term):
    applies_to: Literal["next_bill", "next_month", "next_period"]
    business_days: Count = 0
    quarterly_by_day: DayOfMonth | None = None
    first_after_business_days: Count | None = None
    flag_late_after_day: DayOfMonth | None = None

    def start(self, received: date, *, is_first: bool, calendar: BusinessDays) -> Start:
        counted = received
        if self.quarterly_by_day and not _early_in_quarter(received, self.quarterly_by_day):
            counted = add_months(quarter_start(received), 3)
        counted = calendar.add(counted, self.business_days)
        if is_first and self.first_after_business_days is not None:
            shortcut = max(calendar.add(received, self.first_after_business_days), received + DAY)
        else:
            shortcut = date.max
        match self.applies_to:
            case "next_period":
                return Start(bills_from=received + DAY, periods_from=min(counted, shortcut))
            case "next_month":
                return Start(bills_from=min(add_months(counted.replace(day=1), 1), shortcut))
        return Start(bills_from=min(counted if self.business_days else counted + DAY, shortcut))

    def is_late(self, received: date) -> bool:
        return self.flag_late_after_day is not None and not _early_in_quarter(received, self.flag_late_after_day)


def _early_in_quarter(day: date, last_day: int) -> bool:
    return day.month == quarter_start(day).month and day.day <= last_day


class Verification(Term):
    reply_days: Count | None = None
    requests_a_year: Count | None = None


class PvuAudit(Term):
    flag_change_over_points: Percent
    audits_a_year: Count
    locked_quarters: Count


class FactorTerms(Strict):
    piu: FactorTiming
    pvu_a: FactorTiming
    piu_verification: Verification | None = None
    pvu_verification: Verification | None = None
    pvu_audit: PvuAudit | None = None
    altered_signalling: Term | None = None
