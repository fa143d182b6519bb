"""Late charges: a percent of each bill's unpaid principal at each of the tariff's marks, or a daily factor on it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import count

from billing.ledger.allocation import Allocation, Debt
from billing.ledger.books import Book
from billing.ledger.daily_late_charges import Accrual, accruals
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
    earlier_cut_offs: Sequence[date] = (),
) -> Iterator[Line]:
    """Yield every late charge that is due by the cut-off, billed yet or not.

    `opened` is the account's first day. A charge that compounds daily is marked at each of the account's cut-offs.
    """
    ours_from = _first_day_to_charge(allocation, opened, terms_on)
    cut_offs = sorted({*earlier_cut_offs, cut_off})
    for debt in allocation.debts.values():
        rule = terms_on(debt.bill_date).late_charge
        if rule is None or debt.due_date > cut_off:
            continue
        if rule.daily_factor:
            grown = accruals(debt, allocation, factor=rule.daily_factor, cut_offs=cut_offs, ours_from=ours_from)
            lines: Iterable[Line] = (_daily_line(debt, rule, accrual) for accrual in grown)
        else:
            lines = _lines_at_marks(debt, rule, allocation, first_day=ours_from, last_day=cut_off)
        yield from (line for line in lines if line.amount and line.key not in waived)


def _lines_at_marks(
    debt: Debt, rule: LateCharge, allocation: Allocation, *, first_day: date, last_day: date
) -> Iterator[Line]:
    for mark in _spaced(_marks(debt, rule, allocation), days=rule.least_days_apart):
        base = allocation.unpaid_principal(debt.bill_date, at_end_of=mark)
        if mark > last_day or not base:
            return
        if mark >= first_day:
            yield Line(
                kind=Kind.LATE,
                key=late_key(debt.bill_date, mark),
                element="late_charge",
                unit="dollar",
                description=f"{plain(rule.percent)}% of {dollars(base)} unpaid on {debt.number} at the end of {mark}",
                quantity=base,
                rate=plain(rule.percent / 100),
                amount=round_half_up(Fraction(base) * share(rule.percent)),
                section=rule.citation,
                book=Book.LATE_CHARGES,
                working={"bill_date": debt.bill_date.isoformat(), "mark": mark.isoformat()},
            )


def _daily_line(debt: Debt, rule: LateCharge, accrual: Accrual) -> Line:
    """Return one period's line. Its quantity times its rate is its amount, but for the rounding of the total so far."""
    assert rule.daily_factor
    factor = plain(rule.daily_factor)
    unpaid = f"{dollars(accrual.unpaid)} unpaid on {debt.number}"
    if any(accrual.first_day <= part.through < accrual.last_day for part in accrual.parts):
        unpaid += " and then less"
    return Line(
        kind=Kind.LATE,
        key=late_key(debt.bill_date, accrual.cut_off),
        element="late_charge",
        unit="dollar_day",
        description=f"{factor} a day, compounded, on {unpaid}, from {accrual.first_day} through {accrual.last_day}",
        quantity=accrual.dollar_days,
        rate=factor,
        amount=accrual.amount,
        section=rule.citation,
        book=Book.LATE_CHARGES,
        working={
            "bill_date": debt.bill_date.isoformat(),
            "mark": accrual.cut_off.isoformat(),
            "due_date": debt.due_date.isoformat(),
            "late_parts": [[f"{part.amount:.2f}", part.through.isoformat()] for part in accrual.parts],
            "so_far": f"{accrual.so_far:.2f}",
            "before": f"{accrual.before:.2f}",
        },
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
