"""Reading a circuit's lines as changes to its charge for each period. Needs no Django.

A circuit's elements and jurisdictions are together the one charge that a typed price would be, so a corrected PIU
changes it only by the difference. Each element is a part of that charge, which a claim can name.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.charge_history import Change, Effect
from billing.rating.circuit_lines import service_of
from billing.rating.lines import Kind, Line, added_up, line_key
from common.money import ZERO, round_half_up, total

FOR_A_PERIOD = ("circuit", "circuit_price")


def circuit_charge(line: Line) -> str:
    """Return the identity of the charge that a circuit's line is a part of."""
    if line.subject in FOR_A_PERIOD:
        return line_key("service", service_of(line), line.period_start)
    return line_key("minimum", service_of(line))


def changes_to_circuits(bills: Mapping[date, Sequence[Line]]) -> Iterator[Change]:
    """Yield what these bills did to each circuit's charge for each period."""
    standing: dict[str, dict[str, Line]] = defaultdict(dict)  # What each key adds up to, by the circuit's code.
    periods: dict[str, _Period] = {}
    for bill in sorted(bills):
        by_circuit = defaultdict(list)
        for line in bills[bill]:
            if line.subject in FOR_A_PERIOD:
                by_circuit[service_of(line)].append(line)
        for code, lines in by_circuit.items():
            before = [standing[code][line.key] for line in lines if line.key in standing[code]]
            standing[code] |= added_up([*before, *lines])
            for charge, its_lines in _by_charge(code, standing[code].values()).items():
                if charge not in periods:
                    periods[charge] = _Period(charge, first_bill=bill)
                if its_lines != periods[charge].lines:
                    yield from periods[charge].changes(bill, its_lines)


def _by_charge(code: str, lines: Collection[Line]) -> dict[str, list[Line]]:
    """Group one circuit's lines by period. A new bill day can move a change into another, without a line to say so."""
    served = [line for line in lines if line.subject == "circuit" and _months(line)]
    by_charge: dict[str, list[Line]] = {line_key("service", code, line.period_start): [] for line in lines}
    for line in lines:
        period_start = line.period_start
        if line.subject == "circuit_price":
            holding = (each for each in served if _days(each)[0] < _days(line)[0] <= _days(each)[1])
            period_start = next(holding, line).period_start
        by_charge[line_key("service", code, period_start)].append(line)
    return by_charge


class _Period:
    """One period's charge, as the bills so far have left it. It tells corrections from unserved days.

    As with a typed price, days that were billed ahead and then not served are valued at the prices as they now stand.
    The days are the whole circuit's, so a line that a correction adds after the circuit ended has unserved days too.
    """

    def __init__(self, charge: str, *, first_bill: date) -> None:
        self.charge = charge
        self.first_bill = first_bill
        self.lines: Sequence[Line] = []
        self.fullest: Line | None = None  # A monthly line from when the most days stood billed.
        self.all_days: dict[str, Decimal] = {}  # What each line makes of all those days, by its key.
        self.amounts: dict[str, Decimal] = defaultdict(Decimal)  # By element, as of the last bill.
        self.unserved: dict[str, Decimal] = defaultdict(Decimal)

    def changes(self, bill: date, lines: Sequence[Line]) -> Iterator[Change]:
        """Take in the period's lines as they add up once this bill is issued, and yield what the bill changed."""
        self.lines = lines
        has_lost_days = self._value_all_days()
        effect = Effect.BILLED if bill == self.first_bill else Effect.CORRECTED
        for element in dict.fromkeys([*self.amounts, *(line.element for line in self.lines)]):
            its_lines = [line for line in lines if line.element == element]
            amount = total(line.amount for line in its_lines)
            unserved = ZERO
            if has_lost_days:
                unserved = min(amount - total(self.all_days.get(line.key, ZERO) for line in its_lines), ZERO)
            newly_unserved = unserved - self.unserved[element]
            if change := amount - self.amounts[element] - newly_unserved:
                yield self._change(bill, element, effect, change)
            if newly_unserved:
                yield self._change(bill, element, Effect.UNSERVED, newly_unserved)
            self.amounts[element] = amount
            self.unserved[element] = unserved

    def _value_all_days(self) -> bool:
        """Value each line for all the days that were billed, and return whether some have since gone unserved."""
        monthly = next((line for line in self.lines if line.subject == "circuit" and _months(line)), None)
        if monthly is None:
            return False
        if self.fullest is None or _months(monthly) >= _months(self.fullest):
            self.fullest = monthly
        for line in self.lines:
            if _months(line):
                months = _months(self.fullest) if line.subject == "circuit" else _run_on(line, self.fullest)
                self.all_days[line.key] = round_half_up(months * Fraction(line.working["monthly"]))
            elif line.subject == "circuit" or _days(line)[0] <= _days(monthly)[1]:
                self.all_days[line.key] = ZERO  # A change that begins after the last day served keeps its value.
        # Days after an end that was already past on the bill's date should never have been billed.
        ended_since = monthly.first_day == self.fullest.first_day and _days(monthly)[1] >= self.first_bill
        return ended_since and self.fullest is not monthly

    def _change(self, bill: date, element: str, effect: Effect, amount: Decimal) -> Change:
        part = line_key(self.charge, element)
        return Change(bill=bill, charge=self.charge, kind=Kind.RECURRING, part=part, effect=effect, amount=amount)


def _months(line: Line) -> Fraction:
    """Return the exact months that are due under the line's key. A line that takes everything back has none."""
    return Fraction(line.working.get("months") or 0)


def _run_on(change: Line, fullest: Line) -> Fraction:
    """Return the months that a change would be for, if it ran through the last day that was billed."""
    first_day, last_day = _days(change)
    a_day = _months(change) / ((last_day - first_day).days + 1)
    return min(a_day * ((_days(fullest)[1] - first_day).days + 1), Fraction(1))


def _days(line: Line) -> tuple[date, date]:
    assert line.first_day
    assert line.last_day
    return line.first_day, line.last_day
