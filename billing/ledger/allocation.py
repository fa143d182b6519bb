"""Where each dollar goes. It is replayed from the facts, so a late or corrected fact moves it. Needs no Django."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.calendars import DAY
from common.money import ZERO, total
from common.words import Word


class Part(Word):
    PRINCIPAL = "principal"
    DISPUTED = "disputed", "Principal in dispute"
    LATE = "late", "Late charges"


TO_A_NAMED_BILL = (Part.PRINCIPAL, Part.DISPUTED, Part.LATE)
TO_ANY_BILL = (Part.PRINCIPAL, Part.LATE, Part.DISPUTED)


@dataclass(frozen=True)
class Debt:
    """A bill, after every correction to it. A negative principal is money."""

    bill_date: date
    due_date: date
    number: str
    principal: Decimal
    late: Decimal = ZERO
    disputed: Decimal = ZERO
    disputed_late: Decimal = ZERO
    is_opening: bool = False

    @property
    def parts(self) -> dict[Part, Decimal]:
        principal, late = max(self.principal, ZERO), max(self.late, ZERO)
        disputed = min(self.disputed, principal)
        # A claim beyond the principal is against the late charges.
        disputed_late = min(self.disputed - disputed + self.disputed_late, late)
        return {
            Part.PRINCIPAL: principal - disputed,
            Part.DISPUTED: disputed + disputed_late,
            Part.LATE: late - disputed_late,
        }


@dataclass(frozen=True)
class Money:
    """A payment or a credit. A refund is negative."""

    day: date
    amount: Decimal
    payment_id: int | None = None
    named_bills: Mapping[date, Decimal] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class WriteOff:
    """An amount that the carrier no longer expects, of one bill or of all those dated by its day."""

    key: str
    day: date
    amount: Decimal
    bill_date: date | None = None

    def covers(self, bill_date: date) -> bool:
        return bill_date == self.bill_date if self.bill_date else bill_date <= self.day


@dataclass(frozen=True)
class Applied:
    money: Money
    day: date
    bill_date: date | None  # None: it was refunded.
    part: Part
    amount: Decimal


@dataclass
class _Left:
    money: Money
    amount: Decimal


class Allocation:
    """Money goes to the bills it names, then to principal, oldest first, then to late charges, then to disputes.

    Write-offs come after all of it, and cover only what is still unpaid. So money or a credit that comes later reduces
    a write-off before it leaves anything owed to the customer.
    """

    def __init__(self, debts: Iterable[Debt], money: Iterable[Money], write_offs: Iterable[WriteOff] = ()) -> None:
        self.debts = {debt.bill_date: debt for debt in sorted(debts, key=lambda debt: debt.bill_date)}
        self.open: dict[date, dict[Part, Decimal]] = {}
        self.applied: list[Applied] = []
        self.over_refunded = ZERO  # Refunded out of a payment that later came back.
        self._waiting: deque[_Left] = deque()
        self._by_bill: dict[date | None, list[Applied]] = defaultdict(list)
        arriving = defaultdict(list)
        for each in [*self._credits(), *money]:
            arriving[each.day].append(each)
        for day in sorted(self.debts.keys() | arriving.keys()):
            if day in self.debts:
                self.open[day] = self.debts[day].parts
            for each in arriving[day]:
                self._receive(each)
            self._apply_waiting(day)
        # Those that name a bill go first, since the others can fall on whatever is left.
        self.write_offs = sorted(write_offs, key=lambda each: (not each.bill_date, each.day, each.key))
        self.written_off: dict[tuple[str, date], Decimal] = defaultdict(Decimal)  # By write-off and bill.
        self.recovered = ZERO  # Written off, and since paid or credited. The next bill takes it back.
        if self.write_offs:
            self._write_off(afterwards=max(self.debts.keys() | arriving.keys()) + DAY)

    @property
    def unapplied(self) -> Decimal:
        return total(left.amount for left in self._waiting)

    @property
    def refundable(self) -> Decimal:
        """The credit balance, without money that only makes up for a write-off."""
        return max(self.unapplied - self.recovered, ZERO)

    @property
    def balance(self) -> Decimal:
        return total(total(parts.values()) for parts in self.open.values()) + self.over_refunded - self.unapplied

    def applied_to(self, bill_date: date) -> list[Applied]:
        return self._by_bill[bill_date]

    def unpaid_principal(self, bill_date: date, *, at_end_of: date) -> Decimal:
        """Return a bill's principal that was not paid, in dispute or written off at the end of a day."""
        write_offs = [write_off for write_off in self.write_offs if write_off.day <= at_end_of]
        if not write_offs:
            return self._not_paid(bill_date, at_end_of)
        unpaid = {bill: self._not_paid(bill, at_end_of) for bill in self.debts if bill <= bill_date}
        for write_off in write_offs:
            left = write_off.amount
            for bill in filter(write_off.covers, unpaid):
                covered = min(left, unpaid[bill])
                unpaid[bill] -= covered
                left -= covered
        return unpaid[bill_date]

    def _not_paid(self, bill_date: date, at_end_of: date) -> Decimal:
        paid = (each for each in self._by_bill[bill_date] if each.part == Part.PRINCIPAL and each.day <= at_end_of)
        return self.debts[bill_date].parts[Part.PRINCIPAL] - total(each.amount for each in paid)

    def _write_off(self, *, afterwards: date) -> None:
        """Cover what is unpaid.

        What is left of a write-off is still in the balance, so it counts as money. It does so only after every real
        fact, since it must put off no late charge.
        """
        for write_off in self.write_offs:
            left = write_off.amount
            for part in TO_ANY_BILL:
                for bill_date in filter(write_off.covers, self.open):
                    covered = min(left, self.open[bill_date][part])
                    self.open[bill_date][part] -= covered
                    self.written_off[write_off.key, bill_date] += covered
                    left -= covered
            self.recovered += left
        if self.recovered:
            self._receive(Money(afterwards, self.recovered))
        self._apply_waiting(afterwards)

    def _credits(self) -> Iterable[Money]:
        for debt in self.debts.values():
            if credit := min(debt.principal, ZERO) + min(debt.late, ZERO):
                yield Money(debt.bill_date, -credit)

    def _receive(self, money: Money) -> None:
        if money.amount < 0:
            self.over_refunded -= money.amount
            return
        left = _Left(money, money.amount)
        for bill_date, amount in sorted(money.named_bills.items()):
            for part in TO_A_NAMED_BILL if bill_date in self.open else ():
                amount -= self._pay(left, money.day, bill_date, part, most=amount)
        self._waiting.append(left)

    def _apply_waiting(self, day: date) -> None:
        while self._waiting:
            left = self._waiting[0]
            if refunded := min(left.amount, self.over_refunded):
                self.over_refunded -= refunded
                self._record(left, day, None, Part.PRINCIPAL, refunded)
            for part in TO_ANY_BILL:
                for bill_date, parts in self.open.items():
                    if parts[part] and left.amount:
                        self._pay(left, day, bill_date, part, most=left.amount)
            if left.amount:
                break
            self._waiting.popleft()
        self.open = {bill_date: parts for bill_date, parts in self.open.items() if any(parts.values())}

    def _pay(self, left: _Left, day: date, bill_date: date, part: Part, *, most: Decimal) -> Decimal:
        if amount := min(left.amount, most, self.open[bill_date][part]):
            self.open[bill_date][part] -= amount
            self._record(left, day, bill_date, part, amount)
        return amount

    def _record(self, left: _Left, day: date, bill_date: date | None, part: Part, amount: Decimal) -> None:
        left.amount -= amount
        self.applied.append(Applied(left.money, day, bill_date, part, amount))
        self._by_bill[bill_date].append(self.applied[-1])
