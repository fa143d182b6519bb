"""Reading bills' lines as changes to charges. Needs no Django."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.ledger.charge_history import TAXED, Change, Effect, TaxCharged, side_of
from billing.ledger.circuit_changes import FOR_A_PERIOD, changes_to_circuits, circuit_charge
from billing.ledger.service_changes import changes_to_services, is_for_a_period, period_charge
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS
from billing.rating.lines import Kind, Line, added_up, line_key
from tariffs.vocabulary import Jurisdiction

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
    interstate: Decimal | None = None  # How much of the amount is interstate. Earlier versions did not record it.


def is_a_charge(line: Line) -> bool:
    """Return whether the line charges for something or corrects a charge, as against a credit of another kind."""
    return line.kind != Kind.CREDITS and line.subject != "offset"


def part_of(line: Line) -> str:
    """Return what a claim on this line is about. It stays the same when a rate or a factor is corrected."""
    if line.office:
        return line_key(line.kind, line.period_start, line.office, line.direction, line.traffic, line.element)
    if line.subject in CIRCUIT_SUBJECTS:
        return line_key(circuit_charge(line), line.element)
    return period_charge(line)


def calls_charge(part: str, first_billed: date | None = None) -> str:
    """Return the identity of the calls of a part's period: those on its own bill, or those first billed on another."""
    period_start = part.split("|")[1]
    return line_key(Kind.USAGE, period_start, first_billed) if first_billed else line_key(Kind.USAGE, period_start)


def charge_of(line: Line) -> str:
    """Return the charge that a line changes. A line for calls may also have a `LateShare` of another."""
    if line.is_estimate:
        return line_key("estimate", line.period_start)
    if line.subject in CIRCUIT_SUBJECTS:
        return circuit_charge(line)
    return calls_charge(part_of(line)) if line.office else part_of(line)


def changes_in(bills: LinesByBill, late_shares: Iterable[LateShare]) -> list[Change]:
    """Return what these bills did to every charge but their taxes."""
    by_key: dict[str, History] = defaultdict(list)
    for bill in sorted(bills):
        for key, line in added_up(line for line in bills[bill] if not line.office).items():
            by_key[key].append((bill, line))
    changes = [*_changes_to_calls(bills, late_shares), *changes_to_services(bills), *changes_to_circuits(bills)]
    charges = {change.charge for change in changes}
    for history in by_key.values():
        changes += _changes_under_one_key(history, charges=charges)
    return changes


def changes_on_side(side: str, bills: LinesByBill, late_shares: Iterable[LateShare]) -> list[Change]:
    """Return what these bills did to the interstate share of every taxed charge, or to its intrastate share."""
    lines_on_side = {
        bill: [line for line in lines if line.kind in TAXED and side_of(line.jurisdiction) == side]
        for bill, lines in bills.items()
    }
    shares_on_side = []
    for share in late_shares:
        if share.interstate is not None:
            amount = share.interstate if side == Jurisdiction.INTERSTATE else share.amount - share.interstate
            shares_on_side.append(replace(share, amount=amount))
    return changes_in(lines_on_side, shares_on_side)


def taxes_in(bills: LinesByBill) -> list[TaxCharged]:
    """Return the taxes that these bills charged."""
    return [
        TaxCharged(key=line.key, bill=bill, share=Decimal(line.rate), jurisdiction=line.jurisdiction)
        for bill, lines in bills.items()
        for line in lines
        if charges_tax(line, bill)
    ]


def charges_tax(line: Line, bill: date) -> bool:
    """Return whether a line of this bill charges a tax, as against taking some back.

    A tax on one side can be taken back on its own bill, if what moved to that side was already conceded.
    """
    is_the_bills_own = line.subject == "tax" and line.key_parts[-1] == bill.isoformat()
    return is_the_bills_own and not (line.jurisdiction and line.is_true_up)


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
    if is_for_a_period(first) or first.subject in FOR_A_PERIOD:
        return
    if service := service_credited_by(first, charges):
        for bill, line in history:
            yield _flat(bill, service, Kind.RECURRING, Effect.OUTAGE, line.amount)
    elif is_a_charge(first) and first.kind in (*TAXED, Kind.LATE):
        for bill, line in history:
            effect = Effect.BILLED if bill == first_bill else Effect.CORRECTED
            yield Change(
                bill=bill, charge=charge_of(line), kind=line.kind, part=part_of(line), effect=effect, amount=line.amount
            )


def service_credited_by(line: Line, charges: Iterable[str]) -> str | None:
    """Return the monthly charge that an outage is credited from: that of the period it began in."""
    if line.subject != "outage":
        return None
    service = line_key("service", *line.key_parts[1:-1])
    began = line_key(service, line.key_parts[-1])
    return max((key for key in charges if key.rpartition("|")[0] == service and key <= began), default=None)


def _flat(bill: date, charge: str, kind: Kind, effect: Effect, amount: Decimal) -> Change:
    return Change(bill=bill, charge=charge, kind=kind, part=charge, effect=effect, amount=amount)
