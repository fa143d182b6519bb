"""Late charges: a percent of each bill's unpaid principal at each of the tariff's marks. Never on late charges."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from fractions import Fraction
from itertools import count

from billing.ledger.allocation import Allocation, Debt
from billing.ledger.books import Book
from billing.rating.lines import Kind, Line, line_key
from common.calendars import DAY, add_months
from common.money import dollars, plain, round_half_up, share
from tariffs.terms import Terms
from tariffs.terms.receivables import LateCharge


def late_key(bill_date: date, mark: date) -> str:
    return line_key("late", bill_date, mark)


def late_lines(
    allocation: Allocation,
    *,
    cut_off: date,
    terms_on: Callable[[date], Terms],
    waived: Collection[str],
    opened: date = date.min,
) -> Iterator[Line]:
    """Every late charge that is due by the cut-off, billed yet or not. `opened` is the account's first day."""
    ours_from = _first_day_to_charge(allocation, opened, terms_on)
    for debt in allocation.debts.values():
        rule = terms_on(debt.bill_date).late_charge
        if rule is None or debt.due_date > cut_off:
            continue
        for mark in _spaced(_marks(debt, rule, allocation), days=rule.least_days_apart):
            base = allocation.unpaid_principal(debt.bill_date, at_end_of=mark)
            if mark > cut_off or not base:
                break
            amount = round_half_up(Fraction(base) * share(rule.percent))
            what = f"{dollars(base)} unpaid on {debt.number} at the end of {mark}"
            if amount and mark >= ours_from and late_key(debt.bill_date, mark) not in waived:
                yield Line(
                    kind=Kind.LATE,
                    key=late_key(debt.bill_date, mark),
                    element="late_charge",
                    unit="dollar",
                    description=f"{plain(rule.percent)}% of {what}",
                    quantity=base,
                    rate=plain(rule.percent / 100),
                    amount=amount,
                    section=rule.citation,
                    book=Book.LATE_CHARGES,
                    working={"bill_date": debt.bill_date.isoformat(), "mark": mark.isoformat()},
                )


def _first_day_to_charge(allocation: Allocation, opened: date, terms_on: Callable[[date], Terms]) -> date:
    """A previous billing system charged the marks before the account opened here, and through its last cut-off."""
    old_bills = (d.bill_date for d in allocation.debts.values() if d.is_opening and d.principal + d.late >= 0)
    return max([opened, *(terms_on(day).cut_off.of(day) + DAY for day in old_bills)])


def _marks(debt: Debt, rule: LateCharge, allocation: Allocation) -> Iterator[date]:
    if rule.marks == "later_bill_dates":
        bill_dates = (other.bill_date for other in allocation.debts.values() if not other.is_opening)
        return (day for day in sorted(bill_dates) if day > debt.bill_date and day >= debt.due_date)
    return (add_months(debt.due_date, months) for months in count())


def _spaced(marks: Iterator[date], *, days: int) -> Iterator[date]:
    """Yield the marks that are at least this many days after the last one yielded.

    The percent is for a month, and a change of bill day can put two bills only days apart.
    """
    earliest = date.min
    for mark in marks:
        if mark >= earliest:
            yield mark
            earliest = mark + DAY * days
