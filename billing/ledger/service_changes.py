"""Reading a service's lines as changes to its charge for each period. Needs no Django.

A period's charge is its monthly line together with the line for each new price inside it. So a new price that is
entered late corrects the bill that carried those days, and ends as if it had been entered in time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.charge_history import Change, Effect
from billing.rating.lines import Kind, Line, added_up, line_key
from common.money import ZERO, round_half_up, total


def is_for_a_period(line: Line) -> bool:
    """Return whether the line is a service's monthly charge, or the difference that a new price makes to it."""
    return line.subject in ("service", "price")


def period_charge(line: Line) -> str:
    """Return the identity of the charge that such a line is a part of."""
    if line.subject == "price":
        return line_key("service", *line.key_parts[1:-1], line.period_start)
    return line.key


def changes_to_services(bills: Mapping[date, Sequence[Line]]) -> Iterator[Change]:
    """Yield what these bills did to each service's charge for each period."""
    standing: dict[str, Line] = {}
    periods: dict[str, _Period] = {}
    for bill in sorted(bills):
        lines = [line for line in bills[bill] if is_for_a_period(line)]
        before = [standing[key] for key in dict.fromkeys(line.key for line in lines) if key in standing]
        standing |= added_up([*before, *lines])
        for charge, its_lines in _by_charge(standing.values()).items():
            if charge not in periods:
                periods[charge] = _Period(charge, first_bill=bill)
            if its_lines != periods[charge].lines:
                yield from periods[charge].changes(bill, its_lines)


def _by_charge(lines: Collection[Line]) -> dict[str, list[Line]]:
    """Group the lines by period. A new bill day can move a new price into another period, without a line to say so."""
    by_charge = defaultdict(list)
    served = defaultdict(list)
    for line in lines:
        if line.subject == "service":
            by_charge[line.key].append(line)
            if line.quantity:
                served[tuple(line.key_parts[1:-1])].append(line)
    for line in lines:
        if line.subject == "price":
            begun = (each.key for each in served[tuple(line.key_parts[1:-1])] if _days(each)[0] < _days(line)[0])
            by_charge[max(begun, default=period_charge(line))].append(line)
    return by_charge


@dataclass
class _Period:
    """One period's charge, as the bills so far have left it. It tells corrections from unserved days.

    Days that were billed ahead and then not served are valued at the prices as they now stand. So a wrong price counts
    as corrected for all the days billed, whether the service ended before it was put right or after.
    """

    charge: str
    first_bill: date

    def __post_init__(self) -> None:
        self.lines: Sequence[Line] = []
        self.unserved = ZERO
        self.fullest: Line | None = None  # The monthly line when the most days stood billed.
        self.new_prices: dict[date, Decimal] = {}  # What each makes of all the days billed, by its first day.

    def changes(self, bill: date, lines: Sequence[Line]) -> Iterator[Change]:
        """Take in the period's lines as they add up once this bill is issued, and yield what the bill changed."""
        difference = total(line.amount for line in lines) - total(line.amount for line in self.lines)
        unserved = self._unserved(lines)
        newly_unserved = unserved - self.unserved
        effect = Effect.BILLED if bill == self.first_bill else Effect.CORRECTED
        yield self._change(bill, effect, difference - newly_unserved)
        if newly_unserved:
            yield self._change(bill, Effect.UNSERVED, newly_unserved)
        self.lines = lines
        self.unserved = unserved

    def _unserved(self, lines: Sequence[Line]) -> Decimal:
        """Return the credit for the days that were billed ahead and then not served, as a negative amount."""
        monthly = next((line for line in lines if line.subject == "service"), None)
        if monthly is None or not (monthly.quantity and monthly.last_day):
            return ZERO
        if self.fullest is None or monthly.quantity >= self.fullest.quantity:
            self.fullest = monthly
        self._value_new_prices(lines, served_through=monthly.last_day, billed_through=_days(self.fullest)[1])
        # Days after an end that was already past on the bill's date should never have been billed.
        ended_since = monthly.first_day == self.fullest.first_day and monthly.last_day >= self.first_bill
        if self.fullest is monthly or not ended_since:
            return ZERO
        all_days = _at_rate(self.fullest, Decimal(monthly.rate)) + total(self.new_prices.values())
        return min(total(line.amount for line in lines) - all_days, ZERO)

    def _value_new_prices(self, lines: Sequence[Line], *, served_through: date, billed_through: date) -> None:
        """A price that begins after the last day served has no line any more, so it keeps the value that it had."""
        self.new_prices = {day: amount for day, amount in self.new_prices.items() if day > served_through}
        for line in lines:
            if line.subject == "price" and line.quantity and line.first_day:
                self.new_prices[line.first_day] = _run_on(line, through=billed_through)

    def _change(self, bill: date, effect: Effect, amount: Decimal) -> Change:
        key = self.charge
        return Change(bill=bill, charge=key, kind=Kind.RECURRING, part=key, effect=effect, amount=amount)


def _at_rate(line: Line, rate: Decimal) -> Decimal:
    """Return what the line's days come to at another monthly rate."""
    if rate == Decimal(line.rate):
        return line.amount
    return round_half_up(Fraction(rate) * _months(line, through=_days(line)[1]))


def _run_on(line: Line, *, through: date) -> Decimal:
    """Return what the line would come to if it ran through that day."""
    if through == line.last_day:
        return line.amount
    return round_half_up(Fraction(line.rate) * _months(line, through=through))


def _months(line: Line, *, through: date) -> Fraction:
    """Return the exact months from the line's first day through another. Its own quantity is rounded for print."""
    if line.quantity >= 1:
        return Fraction(1)
    first_day, last_day = _days(line)
    days_in_month = round(((last_day - first_day).days + 1) / line.quantity)
    return min(Fraction((through - first_day).days + 1, days_in_month), Fraction(1))


def _days(line: Line) -> tuple[date, date]:
    """Return the first and last days that the line charges for."""
    assert line.first_day
    assert line.last_day
    return line.first_day, line.last_day
