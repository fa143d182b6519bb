"""An account's bill dates and periods."""

from dataclasses import dataclass
from datetime import date

from django.db.models import prefetch_related_objects

from billing.accounts.models import Account
from billing.accounts.timelines import Timeline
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

    Its bill is the first that is dated after `dated_after` and has its cut-off on or after `start`. A new bill day that
    takes effect within the cycle moves its bill only if that day of the month is still to come.
    """
    first, *later = _bill_days(account).spans
    cycle = _cycle_under(account, first.values["bill_day"], start=start, dated_after=dated_after)
    for span in later:
        if span.first_day > cycle.end:
            break
        moved = _cycle_under(account, span.values["bill_day"], start=start, dated_after=dated_after)
        if moved.bill_date >= span.first_day:
            cycle = moved
    return cycle


def _bill_days(account: Account) -> Timeline:
    """Return the account's timeline. It is read once for each instance, since a bill asks for many cycles."""
    if account.pk:
        prefetch_related_objects([account], "changes")
    return account.timeline


def _cycle_under(account: Account, bill_day: int, *, start: date, dated_after: date) -> Cycle:
    month = start.replace(day=1)
    while True:
        bill_date = day_of_month(month, bill_day)
        cut_off = account.tariff.terms_on(bill_date).cut_off.of(bill_date)
        if cut_off >= start and bill_date > dated_after:
            return Cycle(start=start, end=cut_off, bill_date=bill_date)
        month = add_months(month, 1)


def cycle_after(account: Account, cycle: Cycle) -> Cycle:
    return cycle_from(account, cycle.end + DAY, dated_after=cycle.bill_date)


def first_unbilled_day(account: Account) -> date:
    last_billed = account.billed_periods.last()
    return last_billed.end + DAY if last_billed else account.opened


def cycle_under_way(account: Account, today: date) -> Cycle:
    """Return the account's first cycle that is neither billed nor over."""
    last_billed = account.billed_periods.last()
    if last_billed:
        cycle = cycle_from(account, last_billed.end + DAY, dated_after=last_billed.bill_date)
    else:
        cycle = cycle_from(account, account.opened)
    while cycle.is_over(today):
        cycle = cycle_after(account, cycle)
    return cycle


def bill_day_of(account: Account, cycle: Cycle) -> int:
    """Return the bill day that set the cycle's end: the one in force at its start, or one that moved it."""
    timeline = _bill_days(account)
    bill_day = timeline.span_on(cycle.start).values["bill_day"]
    for span in timeline.spans:
        falls_on_it = day_of_month(cycle.bill_date, span.values["bill_day"]) == cycle.bill_date
        if cycle.start < span.first_day <= cycle.bill_date and falls_on_it:
            was_due_anyway = day_of_month(cycle.bill_date, bill_day) == cycle.bill_date
            bill_day = bill_day if was_due_anyway else span.values["bill_day"]
    return bill_day


def is_whole_month(cycle: Cycle, bill_day: int) -> bool:
    """Return whether the cycle runs from one month's bill day to the next month's.

    `bill_day` is the one in force then. If the cycle's bill does not fall on it, then the bill day changed before its
    history was kept, and the bill's own day of the month is used.
    """
    if day_of_month(cycle.bill_date, bill_day) != cycle.bill_date:
        bill_day = cycle.bill_date.day
    a_month_before = day_of_month(add_months(cycle.bill_date, -1), bill_day)

    cut_off_to_bill = cycle.bill_date - cycle.end
    previous_cut_off = cycle.start - DAY
    return previous_cut_off + cut_off_to_bill == a_month_before
