"""An account's bill dates and periods."""

from dataclasses import dataclass
from datetime import date

from billing.accounts.models import Account
from common.calendars import DAY, add_months, day_of_month


@dataclass(frozen=True)
class Cycle:
    """One bill's date and the days that it covers. `end` is the cut-off."""

    start: date
    end: date
    bill_date: date

    def is_over(self, today: date) -> bool:
        return self.end < today


def cycle_from(account: Account, start: date, *, dated_after: date = date.min) -> Cycle:
    """The first bill whose cut-off is on or after `start`."""
    month = start.replace(day=1)
    while True:
        bill_date = day_of_month(month, account.bill_day)
        cut_off = account.tariff.terms_on(bill_date).cut_off.of(bill_date)
        if cut_off >= start and bill_date > dated_after:
            return Cycle(start, cut_off, bill_date)
        month = add_months(month, 1)


def cycle_after(account: Account, cycle: Cycle) -> Cycle:
    return cycle_from(account, cycle.end + DAY, dated_after=cycle.bill_date)


def is_whole_month(cycle: Cycle, bill_day: int) -> bool:
    """Whether it runs from one bill day to the next. The bill day may have been another when it was billed."""
    cut_off_to_bill = cycle.bill_date - cycle.end
    earlier_bill = cycle.start - DAY + cut_off_to_bill
    day = bill_day if day_of_month(cycle.bill_date, bill_day) == cycle.bill_date else cycle.bill_date.day
    return day_of_month(add_months(cycle.bill_date, -1), day) == earlier_bill
