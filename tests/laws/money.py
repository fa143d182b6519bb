"""The model's money: what each payment pays, and so what is late, overpaid or written off (laws 1, 5 and 7)."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tests.laws.facts import ZERO

PRINCIPAL, DISPUTED, LATE = "principal", "disputed", "late"


@dataclass(frozen=True)
class Debt:
    """What stands on a bill. A negative principal is money."""

    principal: Decimal
    late: Decimal
    disputed: Decimal = ZERO


@dataclass(frozen=True)
class Money:
    """A payment, or a bill's negative principal if it has no name."""

    name: str
    day: date
    amount: Decimal
    bill_date: date | None = None


@dataclass(frozen=True)
class Overpaid:
    """A part of a payment that earns interest, and so does nothing else, until the bill that credits it."""

    name: str
    since: date
    until: date
    amount: Decimal


class Payoff:
    """Plays the bills and the money day by day. `paid` has what went to each part of each bill, and when."""

    def __init__(self, debts, money):
        self.debts = debts
        self.open = {}
        self.paid = {(day, part): [] for day in debts for part in (PRINCIPAL, DISPUTED, LATE)}
        credits = [Money("", day, -debt.principal) for day, debt in debts.items() if debt.principal < 0]
        money = [*credits, *money]
        waiting = []
        for day in sorted({*debts, *(each.day for each in money)}):
            if day in debts:
                self.open |= {(day, part): amount for part, amount in _parts(debts[day]).items()}
            for each in money:
                if each.day == day:
                    named = [(each.bill_date, part) for part in (PRINCIPAL, DISPUTED, LATE)]
                    waiting.append(self._pay(each, [part for part in named if part in self.open], day))
            oldest_first = [key for part in (PRINCIPAL, LATE, DISPUTED) for key in self.open if key[1] == part]
            waiting = [self._pay(each, oldest_first, day) for each in waiting if each.amount]

    def _pay(self, money, parts, day):
        left = money.amount
        for part in parts:
            amount = min(left, self.open[part])
            if amount:
                self.open[part] -= amount
                self.paid[part].append((day, money, amount))
                left -= amount
        return replace(money, amount=left)

    def has_paid_late_charges(self):
        return any(self.paid[day, LATE] for day in self.debts)

    def late_principal(self, mark, write_offs):
        """Return each bill's principal that was neither paid, in dispute nor written off at the end of the day."""
        unpaid = {}
        for bill_date, debt in self.debts.items():
            paid = sum(amount for day, _, amount in self.paid[bill_date, PRINCIPAL] if day <= mark)
            unpaid[bill_date] = _parts(debt)[PRINCIPAL] - paid
        _write_off(unpaid, [each for each in write_offs if each.day <= mark])
        return unpaid

    def written_off(self, write_offs):
        """Return what the write-offs come to: no more than is unpaid of the bills that they cover (law 5)."""
        unpaid = {day: sum(self.open[day, part] for part in (PRINCIPAL, DISPUTED, LATE)) for day in self.debts}
        return _write_off(unpaid, write_offs)

    def overpaid(self, bill_date, lowered_by, credited_on):
        """Yield what was paid on the bill beyond its lowered principal, the latest payments first."""
        paid = [*self.paid[bill_date, PRINCIPAL], *self.paid[bill_date, DISPUTED]]
        beyond = sum(amount for _, _, amount in paid) - max(self.debts[bill_date].principal - lowered_by, ZERO)
        for _, money, amount in sorted(paid, key=lambda each: each[1].day, reverse=True):
            if beyond > 0 and money.name:
                yield Overpaid(money.name, money.day, credited_on, min(amount, beyond))
            beyond -= amount


def held_back(money, overpaid):
    """Return the money, with each amount that earns interest put off until the bill that credits it (law 7)."""
    money = list(money)
    for each in overpaid:
        wanted = each.amount
        for index, part in enumerate(money):
            if (part.name, part.day) == (each.name, each.since):
                held = min(wanted, part.amount)
                money[index] = replace(part, amount=part.amount - held)
                wanted -= held
        money.append(Money(each.name, each.until, each.amount - wanted))
    return money


def _parts(debt):
    principal = max(debt.principal, ZERO)
    disputed = min(debt.disputed, principal)
    return {PRINCIPAL: principal - disputed, DISPUTED: disputed, LATE: debt.late}


def _write_off(unpaid, write_offs):
    """Take the write-offs from what is unpaid, those that name a bill first. Return how much they took."""
    taken = ZERO
    for write_off in sorted(write_offs, key=lambda each: (not each.bill_date, each.day)):
        left = write_off.amount
        for bill_date in unpaid:
            is_covered = bill_date == write_off.bill_date if write_off.bill_date else bill_date <= write_off.day
            if is_covered:
                amount = min(left, unpaid[bill_date])
                unpaid[bill_date] -= amount
                left -= amount
        taken += write_off.amount - left
    return taken
