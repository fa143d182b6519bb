"""An account's bill dates and periods."""

from dataclasses import dataclass
from datetime import date

from billing.accounts.models import Account
from common.calendars import DAY, add_months, day_of_month


@dataclass(frozen=True)
class Cycle:
    """One bill's date and the days that it covers. `end` is the cut-off, which is the last day that it takes in."""

    start: date
    end: date
    bill_date: date

    def is_over(self, today: date) -> bool:
        """Return whether the cut-off day has passed, so that the bill can be made."""
        return self.end < today


def cycle_from(account: Account, start: date, *, dated_after: date = date.min) -> Cycle:
    """Return the cycle that begins on `start`.

    Its bill is the first that is dated after `dated_after` and has its cut-off on or after `start`.
    """
    month = start.replace(day=1)
    while True:
        bill_date = day_of_month(month, account.bill_day)
        cut_off = account.tariff.terms_on(bill_date).cut_off.of(bill_date)
        if cut_off >= start and bill_date > dated_after:
            return Cycle(start=start, end=cut_off, bill_date=bill_date)
        month = add_months(month, 1)


def cycle_after(account: Account, cycle: Cycle) -> Cycle:
    return cycle_from(account, cycle.end + DAY, dated_after=cycle.bill_date)


def is_whole_month(cycle: Cycle, bill_day: int) -> bool:
    """Return whether the cycle runs from one month's bill day to the next month's.

    `bill_day` is the account's present one. If the cycle's bill does not fall on it, then the bill day was another at
    the time, and the bill's own day of the month is used.
    """
    if day_of_month(cycle.bill_date, bill_day) != cycle.bill_date:
        bill_day = cycle.bill_date.day
    a_month_before = day_of_month(add_months(cycle.bill_date, -1), bill_day)

    cut_off_to_bill = cycle.bill_date - cycle.end
    previous_cut_off = cycle.start - DAY
    return previous_cut_off + cut_off_to_bill == a_month_before
