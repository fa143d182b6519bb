"""The late charge that compounds daily. Needs no Django.

Each part of a bill's principal bears (1 + factor) ** days - 1, from the due date to the day on which it is paid. The
bill's total so far is rounded once at each cut-off, and the charge for a period is what that total grew by. So the
periods' charges always add up to the rounded total, and each can be waived, claimed or found too old by itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from billing.ledger.allocation import Allocation, Debt
from common.calendars import DAY
from common.money import ZERO, round_half_up, total


class LatePart(NamedTuple):
    """Some of a bill's principal that was unpaid after its due date, and the last day that it was late for."""

    amount: Decimal
    through: date


@dataclass(frozen=True, kw_only=True)
class Accrual:
    """What one bill's late charge grew by in one period."""

    cut_off: date
    first_day: date
    last_day: date  # The cut-off, or the day on which the last of the principal was paid.
    unpaid: Decimal  # As the first day began.
    parts: list[LatePart]  # All that was ever late, through the cut-off at the latest.
    so_far: Decimal  # The whole charge through the cut-off.
    before: Decimal  # The whole charge before the first day.
    dollar_days: Decimal  # Each day's unpaid principal and charge, added up. The factor times this is the growth.

    @property
    def amount(self) -> Decimal:
        return self.so_far - self.before


def accruals(
    debt: Debt, allocation: Allocation, *, factor: Decimal, cut_offs: Sequence[date], ours_from: date
) -> Iterator[Accrual]:
    """Yield what the bill's late charge grew by in each period that ends with one of the cut-offs, oldest first.

    Days before `ours_from` were charged by a previous billing system. They still compound.
    """
    parts = _late_parts(debt, allocation)
    first_day = max(debt.due_date + DAY, ours_from)
    if not parts or parts[-1].through < first_day:
        return
    before = _exact_charge(_through(parts, first_day - DAY), factor=factor, due_date=debt.due_date)
    for cut_off in cut_offs:
        if cut_off < first_day:
            continue
        parts_so_far = _through(parts, cut_off)
        so_far = _exact_charge(parts_so_far, factor=factor, due_date=debt.due_date)
        yield Accrual(
            cut_off=cut_off,
            first_day=first_day,
            last_day=parts_so_far[-1].through,
            unpaid=total(part.amount for part in parts if part.through >= first_day),
            parts=parts_so_far,
            so_far=round_half_up(so_far),
            before=round_half_up(before),
            dollar_days=round_half_up((so_far - before) / Fraction(factor)),
        )
        if parts[-1].through <= cut_off:
            return
        first_day = cut_off + DAY
        before = so_far


@lru_cache(maxsize=4096)
def growth(factor: Decimal, days: int) -> Fraction:
    """Return the charge on one dollar that is this many days late."""
    return (1 + Fraction(factor)) ** days - 1


def _late_parts(debt: Debt, allocation: Allocation) -> list[LatePart]:
    """Return the parts of the principal that missed the due date, in the order that they were paid or written off.

    What is still unpaid comes last, and is late through `date.max`.
    """
    unpaid = allocation.unpaid_principal(debt.bill_date, at_end_of=debt.due_date)
    if unpaid <= 0:
        return []
    # Money for an earlier bill can free a write-off to cover this one.
    payments = allocation.applied if allocation.write_offs else allocation.applied_to(debt.bill_date)
    days = {each.day for each in payments} | {write_off.day for write_off in allocation.write_offs}
    parts = []
    for day in sorted(day for day in days if day > debt.due_date):
        left = max(allocation.unpaid_principal(debt.bill_date, at_end_of=day), ZERO)
        if left < unpaid:
            parts.append(LatePart(unpaid - left, day))
            unpaid = left
        if not unpaid:
            return parts
    return [*parts, LatePart(unpaid, date.max)]


def _through(parts: Sequence[LatePart], day: date) -> list[LatePart]:
    """Return the parts as they stood at the end of a day. Those not yet paid by then are one part."""
    paid = [part for part in parts if part.through < day]
    rest = total(part.amount for part in parts if part.through >= day)
    return [*paid, LatePart(rest, day)] if rest else paid


def _exact_charge(parts: Sequence[LatePart], *, factor: Decimal, due_date: date) -> Fraction:
    charges = (Fraction(part.amount) * growth(factor, (part.through - due_date).days) for part in parts)
    return sum(charges, Fraction(0))
