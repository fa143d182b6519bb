"""The terms that divide seconds between jurisdictions, and that say when a reported factor starts to count.

A call is "determined" if its own numbers show whether it is interstate or intrastate. A factor is a percent that
divides minutes where call detail does not. The PIU is the percent interstate use. The PVU is the percent VoIP use,
which is the share of intrastate minutes that takes interstate rates.

`billing.rating.jurisdiction` applies `UsageTerms`.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import ValidationInfo, field_validator

from common.calendars import DAY, BusinessDays, add_months, quarter_start
from tariffs.terms.base import LEFT_OUT, Count, DayOfMonth, Percent, Strict, Term, WholePercent
from tariffs.vocabulary import Direction

# Where a PIU can come from: a kind of factor on file, or the period's own determined originating toll calls, measured
# on the trunk group or at its whole office.
PiuSource = Literal["piu", "piu_terminating", "piu_8yy", "piu_facility", "measured_trunk_group", "measured_office"]
_MONTHS_A_QUARTER = 3


class PiuRule(Term):
    """Where the PIU for one kind of call comes from."""

    sources: tuple[PiuSource, ...] = ("piu",)  # The first that has a value wins.
    default: WholePercent = 50  # The PIU if none of them has one.


class TollRule(PiuRule):
    """How ordinary long-distance calls in one direction are divided. The PIU divides the undetermined ones."""

    # How the determined calls are divided:
    # "call_by_call" goes by each call's own numbers.
    # "measured_trunk_group" uses the PIU measured on their trunk group, if there is one.
    # "same_as_undetermined" ignores their numbers, so that the PIU divides all calls.
    determined: Literal["call_by_call", "measured_trunk_group", "same_as_undetermined"] = "call_by_call"


class Floor(Term):
    """A limit on undetermined terminating seconds. Those beyond it fall in one jurisdiction, whatever the PIU."""

    percent: Percent  # Of all the account's terminating toll seconds in the period.
    jurisdiction: Literal["interstate", "intrastate"] = "interstate"  # Where the excess goes.


class Wireless(PiuRule):
    """How terminating calls on a wireless trunk group are divided, with no regard to their numbers or the floor.

    The intraMTA share, of calls within one major trading area, bears no charge. The PIU divides the rest.
    """

    default_intramta: Percent = Decimal(50)  # The share if no intraMTA factor is on file.


class Voip(Term):
    """Which intrastate minutes count as VoIP, and so take interstate rates."""

    counts_carrier_factor: bool = True  # The carrier's own PVU-B counts, as well as the customer's PVU-A.
    directions: tuple[Direction, ...] = tuple(Direction)  # Calls in any other direction have no VoIP share.


class UsageTerms(Strict):
    """The terms for measuring calls and dividing their minutes. Every bill stores a copy in its basis."""

    rounding: Term = Term(reading=LEFT_OUT)  # It only cites the rule that seconds are rounded up to a minute once.
    originating: TollRule = TollRule(reading=LEFT_OUT)
    terminating: TollRule = TollRule(sources=("piu_terminating", "piu"), reading=LEFT_OUT)
    # For toll-free minutes and queries, which are never determined.
    toll_free: PiuRule = PiuRule(sources=("piu_8yy", "piu"), reading=LEFT_OUT)
    voip: Voip = Voip(reading=LEFT_OUT)
    floor: Floor | None = None
    wireless: Wireless | None = None
    mileage: Term | None = None  # It only cites the way that a route's miles are worked out.
    ringing: Term | None = None  # With it, a terminating call counts from before it rings. Without it, from answer.
    service_codes: PiuRule | None = None  # For calls to 500, 700 and 900 numbers. Without it, they are ordinary toll.
    voip_reciprocity: Term | None = None  # With it, an account that has `pvu_applies` off gets no VoIP share.

    @field_validator("terminating", "toll_free", mode="before")
    @classmethod
    def _with_its_own_sources(cls, stated: object, info: ValidationInfo) -> object:
        """Give a rule that names no sources those of its kind of call, as if it had been left out."""
        if not isinstance(stated, dict):
            return stated
        left_out = cls.model_fields[str(info.field_name)].default
        return {"sources": left_out.sources} | stated


@dataclass(frozen=True)
class Start:
    """The first bills that a factor applies to, and any later ones that pass it over because of an audit."""

    bills_from: date = date.min  # The earliest bill date.
    periods_from: date = date.min  # The earliest day on which the bill's period may start.
    pauses: tuple[tuple[date, date], ...] = ()  # Bills dated after the first day, through the second, pass it over.

    def covers(self, *, bill_date: date, period_start: date) -> bool:
        """Return whether the factor is in force for the bill with this date and period."""
        is_paused = any(after < bill_date <= through for after, through in self.pauses)
        return bill_date >= self.bills_from and period_start >= self.periods_from and not is_paused

    def __str__(self) -> str:
        if self.periods_from > date.min:
            return f"Periods starting on or after {self.periods_from}"
        if self.bills_from > date.min:
            return f"Bills dated on or after {self.bills_from}"
        return "From the start"


class FactorTiming(Term):
    """When a factor that a customer reports takes effect."""

    # What it first applies to, once any waiting is over: the next bill, the bills dated from the first of the next
    # month, or the next period to start.
    applies_to: Literal["next_bill", "next_month", "next_period"] = "next_bill"
    business_days: Count = 0  # How long a report waits.
    # A report is due by this day of a quarter's first month. A later one is dated the next quarter's first day.
    quarterly_by_day: DayOfMonth | None = None
    # An account's first report of a kind applies this many business days after it is received, if that is sooner.
    first_after_business_days: Count | None = None
    # A report received after this day of a quarter's first month is marked as late. That does not delay it.
    flag_late_after_day: DayOfMonth | None = None

    def start(self, received: date, *, is_first: bool, calendar: BusinessDays) -> Start:
        """Return the first bills that a report applies to. `is_first` says that the account has no earlier one."""
        end_of_wait = calendar.add(self._counts_as_received(received), self.business_days)
        latest = self._latest_start(received, is_first=is_first, calendar=calendar)

        if self.applies_to == "next_period":
            return Start(bills_from=received + DAY, periods_from=min(end_of_wait, latest))
        if self.applies_to == "next_month":
            first_bill_date = add_months(end_of_wait.replace(day=1), 1)
        elif self.business_days:
            first_bill_date = end_of_wait
        else:
            first_bill_date = end_of_wait + DAY  # A bill dated on the day of receipt is not the next one.
        return Start(bills_from=min(first_bill_date, latest))

    def _counts_as_received(self, received: date) -> date:
        """Return the day of receipt, or the first day of the next quarter for a report that missed this one."""
        if self.quarterly_by_day and not _early_in_quarter(received, self.quarterly_by_day):
            return add_months(quarter_start(received), _MONTHS_A_QUARTER)
        return received

    def _latest_start(self, received: date, *, is_first: bool, calendar: BusinessDays) -> date:
        """Return the day by which a first report applies whatever the other settings say, or else `date.max`."""
        if not is_first or self.first_after_business_days is None:
            return date.max
        return max(calendar.add(received, self.first_after_business_days), received + DAY)

    def is_late(self, received: date) -> bool:
        """Return whether a report that was received on this day is marked as late."""
        if self.flag_late_after_day is None:
            return False
        return not _early_in_quarter(received, self.flag_late_after_day)


def _early_in_quarter(day: date, last_day: int) -> bool:
    """Return whether the day is in its quarter's first month, and no later in that month than `last_day`."""
    return day.month == quarter_start(day).month and day.day <= last_day


class Verification(Term):
    """The carrier's right to ask a customer for the data behind a factor. None means no limit."""

    reply_days: Count | None = None  # The days that the customer has to answer.
    requests_a_year: Count | None = None  # The most that may be sent in twelve months.


class PvuAudit(Term):
    """The carrier's right to contest a customer's PVU and have it audited."""

    flag_change_over_points: Percent  # A report that differs from the one before by more than this is flagged.
    audits_a_year: Count  # The most that may be opened in twelve months.
    locked_quarters: Count  # How long the audited PVU stands before a new report can replace it.


class FactorTerms(Strict):
    """The terms for reporting factors, and for checking what was reported."""

    piu: FactorTiming = FactorTiming(reading=LEFT_OUT)  # For every kind of PIU.
    pvu_a: FactorTiming = FactorTiming(reading=LEFT_OUT)  # For the customer's PVU.
    piu_verification: Verification | None = None
    pvu_verification: Verification | None = None
    pvu_audit: PvuAudit | None = None
    # It lets the carrier bill at the highest rate a customer that disguised where its calls came from.
    altered_signalling: Term | None = None
