"""Reading bills' lines as changes to charges. Needs no Django."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.charge_history import TAXED, Change, Effect, TaxCharged
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS
from billing.rating.lines import Kind, Line, added_up, line_key
from common.money import ZERO, round_half_up

LinesByBill = Mapping[date, Sequence[Line]]
History = list[tuple[date, Line]]  # One key's line on each bill that had it, oldest first.


@dataclass(frozen=True, kw_only=True)
class LateShare:
    """The share of a bill's usage lines that is for calls which missed their period's own bill.

    Such calls are a charge of their own, so that they neither undo a correction nor use up a concession.
    """

    bill: date
    first_billed: date  # The bill that first carried these calls.
    part: str
    amount: Decimal


def is_a_charge(line: Line) -> bool:
    """Return whether the line charges for something or corrects a charge, as against a credit of another kind."""
    return line.kind != Kind.CREDITS and line.subject != "offset"


def part_of(line: Line) -> str:
    """Return what a claim on this line is about. It stays the same when a rate or a factor is corrected."""
    if line.office:
        return line_key(line.kind, line.period_start, line.office, line.direction, line.traffic, line.element)
    if line.subject in CIRCUIT_SUBJECTS:
        return line_key(charge_of(line), line.element)
    return line.key


def calls_charge(part: str, first_billed: date | None = None) -> str:
    """Return the identity of the calls of a part's period: those on its own bill, or those first billed on another."""
    period_start = part.split("|")[1]
    return line_key(Kind.USAGE, period_start, first_billed) if first_billed else line_key(Kind.USAGE, period_start)


def charge_of(line: Line) -> str:
    """Return the charge that a line changes. A line for calls may also have a `LateShare` of another.

    A circuit's elements and jurisdictions are together the one charge that a typed price would be.
    """
    if line.is_estimate:
        return line_key("estimate", line.period_start)
    if line.subject in CIRCUIT_SUBJECTS:
        return line_key(CIRCUIT_SUBJECTS[line.subject], *line.key_parts[1:-2])
    return calls_charge(part_of(line)) if line.office else line.key


def changes_in(bills: LinesByBill, late_shares: Iterable[LateShare]) -> list[Change]:
    """Return what these bills did to every charge but their taxes."""
    by_key: dict[str, History] = defaultdict(list)
    for bill in sorted(bills):
        for key, line in added_up(line for line in bills[bill] if not line.office).items():
            by_key[key].append((bill, line))
    changes = list(_changes_to_calls(bills, late_shares))
    by_charge = defaultdict(list)
    for history in by_key.values():
        by_charge[charge_of(history[0][1])].append(history)
    for histories in by_charge.values():
        of_a_circuit = [history for history in histories if history[0][1].subject == "circuit"]
        changes += _changes_to_a_circuit(of_a_circuit)
        for history in histories:
            if history[0][1].subject != "circuit":
                changes += _changes_under_one_key(history, charges=by_charge.keys())
    return changes


def taxes_in(bills: LinesByBill) -> list[TaxCharged]:
    """Return the taxes that these bills charged. A tax line that takes tax back has an earlier bill's key."""
    return [
        TaxCharged(key=line.key, bill=bill, share=Decimal(line.rate))
        for bill, lines in bills.items()
        for line in lines
        if line.subject == "tax" and line.key_parts[-1] == bill.isoformat()
    ]


def _changes_to_calls(bills: LinesByBill, late_shares: Iterable[LateShare]) -> Iterator[Change]:
    amounts: dict[tuple[date, str, str], Decimal] = defaultdict(Decimal)
    for bill, lines in bills.items():
        for line in lines:
            if line.office:
                amounts[bill, charge_of(line), part_of(line)] += line.amount
    for share in late_shares:
        amounts[share.bill, calls_charge(share.part), share.part] -= share.amount
        amounts[share.bill, calls_charge(share.part, share.first_billed), share.part] += share.amount
    first_bills: dict[str, date] = {}
    for (bill, charge, part), amount in sorted(amounts.items()):
        if amount:
            effect = Effect.BILLED if first_bills.setdefault(charge, bill) == bill else Effect.CORRECTED
            yield Change(bill=bill, charge=charge, kind=Kind.USAGE, part=part, effect=effect, amount=amount)


def _changes_under_one_key(history: History, *, charges: Iterable[str]) -> Iterator[Change]:
    first_bill, first = history[0]
    if first.subject == "service":
        yield from _changes_to_a_service(history)
    elif service := _service_credited_by(first, charges):
        effect = Effect.OUTAGE if first.subject == "outage" else Effect.UNSERVED
        for bill, line in history:
            yield Change(
                bill=bill, charge=service, kind=Kind.RECURRING, part=service, effect=effect, amount=line.amount
            )
    elif is_a_charge(first) and first.kind in (*TAXED, Kind.LATE):
        for bill, line in history:
            yield _change(bill, line, Effect.BILLED if bill == first_bill else Effect.CORRECTED, line.amount)


def _changes_to_a_service(history: History) -> Iterator[Change]:
    """Tell a period's corrections from its days that were billed ahead and then not served.

    Those days are valued at the price as it now stands. So a wrong price counts as corrected for all the days billed,
    whether the service ended before it was put right or after.
    """
    first_bill, first = history[0]
    months = amount = unserved_before = ZERO
    fullest = (ZERO, ZERO, ZERO)  # The months, amount and price when the most days stood billed.
    for bill, line in history:
        months += line.quantity
        amount += line.amount
        if months >= fullest[0]:
            fullest = (months, amount, Decimal(line.rate))
        most_months, most_amount, price_then = fullest
        unserved = ZERO
        if 0 < months < most_months and price_then and _ended_since(line, first=first, first_bill=first_bill):
            all_days = round_half_up(Fraction(most_amount) * Fraction(line.rate) / Fraction(price_then))
            unserved = min(amount - all_days, ZERO)
        effect = Effect.BILLED if bill == first_bill else Effect.CORRECTED
        yield _change(bill, line, effect, line.amount - (unserved - unserved_before))
        if unserved != unserved_before:
            yield _change(bill, line, Effect.UNSERVED, unserved - unserved_before)
        unserved_before = unserved


def _changes_to_a_circuit(histories: Sequence[History]) -> Iterator[Change]:
    """Tell corrections from unserved days for one period of a circuit, which has a key for each of its lines.

    The days are the whole circuit's. So a line that a correction adds after the circuit ended has unserved days too.
    """
    lines = sorted((each for history in histories for each in history), key=lambda each: each[0])
    if not lines:
        return
    first_bill, first = lines[0]
    most_months = Fraction(0)
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    unserved_before: dict[str, Decimal] = defaultdict(Decimal)
    for bill, line in lines:
        months = Fraction(line.working.get("months") or 0)
        most_months = max(most_months, months)
        amounts[line.key] += line.amount
        unserved = ZERO
        if 0 < months < most_months and _ended_since(line, first=first, first_bill=first_bill):
            all_days = round_half_up(most_months * Fraction(line.working["monthly"]))
            unserved = min(amounts[line.key] - all_days, ZERO)
        newly_unserved = unserved - unserved_before[line.key]
        effect = Effect.BILLED if bill == first_bill else Effect.CORRECTED
        yield _change(bill, line, effect, line.amount - newly_unserved)
        if newly_unserved:
            yield _change(bill, line, Effect.UNSERVED, newly_unserved)
        unserved_before[line.key] = unserved


def _ended_since(line: Line, *, first: Line, first_bill: date) -> bool:
    """Return whether a period lost days to an end that was still ahead on the date of its first bill.

    Days after an end that was already past should never have been billed, so taking those back is a correction.
    """
    return line.first_day == first.first_day and (line.last_day or date.min) >= first_bill


def _service_credited_by(line: Line, charges: Iterable[str]) -> str | None:
    """Return the monthly charge that an outage or a price cut is credited from: that of the period it began in."""
    subject = CIRCUIT_SUBJECTS.get(line.subject, line.subject)
    is_price_cut = subject == "price" and line.amount < 0
    if subject != "outage" and not is_price_cut:
        return None
    _, *code, day = charge_of(line).split("|")
    service = line_key("service", *code)
    began = line_key(service, day)
    return max((key for key in charges if key.rpartition("|")[0] == service and key <= began), default=None)


def _change(bill: date, line: Line, effect: Effect, amount: Decimal) -> Change:
    return Change(bill=bill, charge=charge_of(line), kind=line.kind, part=part_of(line), effect=effect, amount=amount)
