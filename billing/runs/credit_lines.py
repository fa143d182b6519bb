"""The lines by which a bill credits concessions, tax and write-offs.

`billing.ledger.settlement` says what is due. Here that is set against what earlier bills credited, and put into words.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from billing.accounts.cycles import Cycle
from billing.ledger.adjustments import adjustment_line
from billing.ledger.allocation import Allocation
from billing.ledger.charge_changes import LateShare, is_a_charge
from billing.ledger.charge_history import TAXED, Effect, Link, new_links, side_of
from billing.ledger.credit_records import CreditRecords
from billing.ledger.grants import OFFSET, grant_line
from billing.ledger.models import Adjustment, Hold
from billing.ledger.settlement import Settlement
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS
from billing.rating.lines import Kind, Line, line_key
from billing.runs.taxes import tax_lines, tax_true_up, taxes_in_force
from common.money import ZERO, dollars, total
from tariffs.models import Tax
from tariffs.vocabulary import SIDES

# The links that `settle` answers for. The others are for write-offs and overpayments, which follow from allocation.
SETTLED = (Effect.BILLED, Effect.CORRECTED, Effect.UNSERVED, Effect.OUTAGE, Effect.CONCEDED, Effect.EARLIER_RULE)
A_CENT = Decimal("0.01")


@dataclass
class Credited:
    """Some lines of a bill, and the links that go with them."""

    lines: list[Line] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    def __add__(self, other: "Credited") -> "Credited":
        return Credited(self.lines + other.lines, self.links + other.links)

    def without(self, dropped: Iterable[Line]) -> "Credited":
        """Return the rest, when some of the lines have to wait."""
        keys = {line.key for line in dropped}
        links = self.links
        for source in map(source_of, keys):
            todays = [link for link in links if link.source == source and link.effect != Effect.EARLIER_RULE]
            links = [link for link in links if link.source != source]
            if not total(link.amount for link in todays):  # They only move a credit from one charge to another.
                links += todays
        return Credited([line for line in self.lines if line.key not in keys], links)


def offset_key(source: str) -> str:
    """Return the key of the lines that change a concession or a write-off after it was first credited."""
    return line_key("offset", source.removeprefix("grant|"))


def source_of(key: str) -> str:
    """Return the source of the links that go with a line's key."""
    if not key.startswith("offset|"):
        return key
    source = key.removeprefix("offset|")
    return source if source.startswith("adjustment|") else line_key("grant", source)


def is_settled_here(adjustment: Adjustment) -> bool:
    """Return whether its amount depends on other credits. A debit, or a credit naming no bill, is billed in full."""
    return adjustment.kind == Adjustment.Kind.WRITE_OFF or adjustment.invoice_id is not None


def is_outstanding(link: Link) -> bool:
    """Return whether a link must be kept right. A cent of an earlier version's rounding is left as it was billed."""
    return link.effect in SETTLED and (link.effect != Effect.EARLIER_RULE or abs(link.amount) > A_CENT)


class CreditLines:
    """Works out one bill's credits against earlier bills, and its taxes."""

    def __init__(
        self, records: CreditRecords, cycle: Cycle, *, grants: Sequence[Hold], adjustments: Sequence[Adjustment]
    ) -> None:
        self.records = records
        self.account = records.account
        self.cycle = cycle
        self.stored = records.standing.links
        self.credited_before = {link.source for link in self.stored if link.effect != Effect.CORRECTED}
        self.concessions = records.concessions(grants, adjustments)
        section = self.account.tariff.terms_on(cycle.bill_date).disputes.section
        in_full = [*(grant_line(hold, section) for hold in grants), *map(adjustment_line, adjustments)]
        self.in_full = {line.key: line for line in in_full}
        self.numbers = {bill.bill_date: bill.number for bill in records.standing.bills}

    def following(self, lines: Sequence[Line], late_shares: Sequence[LateShare]) -> Credited:
        """Return the concessions and taxes that follow from the bill's charges and corrections, with the links."""
        if self._has_only_new_charges(lines):
            late = [_late_charge_link(line, self.cycle.bill_date) for line in lines if line.kind == Kind.LATE]
            return Credited(self._own_taxes(_bases_of(lines)), late)

        bills = self.records.lines | {self.cycle.bill_date: list(lines)}
        shares = [*self.records.late_shares, *late_shares]
        by_side = any(tax.jurisdiction for tax in self._taxes)
        settlement = self.records.settle(bills, shares, self.concessions, by_side=by_side)
        taxable = {"": settlement.taxable} | settlement.taxable_by_side
        own_taxes = self._own_taxes({side: each.get(self.cycle.bill_date, ZERO) for side, each in taxable.items()})
        if self.concessions and any(line.jurisdiction for line in own_taxes):  # What they tax may be conceded already.
            bills[self.cycle.bill_date] += own_taxes
            settlement = self.records.settle(bills, shares, self.concessions)
        links = new_links(settlement.links, filter(is_outstanding, self.stored))
        by_source = defaultdict(list)
        for link in links:
            by_source[link.source].append(link)

        credited = Credited(links=links)
        for concession in self.concessions:
            credited += self._concession(concession.key, concession.bill, by_source[concession.key])
        credited.lines += own_taxes
        credited.lines += self._tax_true_ups(links, by_source, settlement, own_taxes)
        return credited

    def write_offs(self, allocation: Allocation) -> Credited:
        """Return the lines that bring each write-off to what it covers, which is only what is unpaid."""
        credited = Credited()
        for write_off in allocation.write_offs:
            due = [
                _write_off_link(key, bill, -amount)
                for (key, bill), amount in allocation.written_off.items()
                if key == write_off.key
            ]
            links = new_links(due, (link for link in self.stored if link.source == write_off.key))
            credited.links += links
            amount = total(link.amount for link in links)
            in_full = self.in_full[write_off.key]
            if write_off.key not in self.credited_before:
                credited.lines.append(_as_far_as_left(in_full, amount, "was paid or credited already"))
                credited.links += [] if links else [_write_off_link(write_off.key, self.cycle.bill_date, ZERO)]
            elif amount:
                why = "Reduced by what has since been paid or credited" if amount > 0 else "Unpaid again"
                credited.lines.append(_later_change(in_full, amount, why))
        return credited

    def _has_only_new_charges(self, lines: Sequence[Line]) -> bool:
        """Return whether no earlier bill can be touched, as on most bills. Then the history need not be read."""
        earlier_rules = (link for link in self.stored if link.effect == Effect.EARLIER_RULE and is_outstanding(link))
        return (
            not any(map(self._may_touch_an_earlier_bill, lines))
            and all(concession.key in self.credited_before for concession in self.concessions)
            and not new_links(earlier_rules, [])
        )

    def _may_touch_an_earlier_bill(self, line: Line) -> bool:
        """A new price, or a new line for a circuit's past period, may be part of a charge that was billed before."""
        if not (is_a_charge(line) or line.subject == "outage"):
            return False
        is_past = line.subject in CIRCUIT_SUBJECTS and (line.period_start or date.min) <= self.cycle.end
        return line.is_true_up or line.amount < 0 or is_past or line.subject == "price"

    def _concession(self, key: str, bill: date, links: Sequence[Link]) -> Credited:
        in_full = self.in_full[key]
        amount = total(link.amount for link in links)
        if key not in self.credited_before:
            line = _as_far_as_left(in_full, amount, "was credited already")
            return Credited([line], [] if links else [nothing_left(key, bill)])
        if not amount:
            return Credited()
        line = _later_change(in_full, amount, "Not credited twice" if amount > 0 else "No longer met by a correction")
        # It stands beside the correction that caused it, so that each kind's total shows what the bill really gives.
        largest = max(links, key=lambda link: abs(link.amount))
        kind = Kind.CREDITS if largest.kind == Kind.TAXES else largest.kind
        return Credited([replace(line, kind=kind, element=OFFSET)])

    @cached_property
    def _taxes(self) -> list[Tax]:
        return taxes_in_force(self.account, self.cycle)

    def _own_taxes(self, bases: dict[str, Decimal]) -> list[Line]:
        if not any(bases.values()):
            return []
        return list(tax_lines(self._taxes, bases, account=self.account, cycle=self.cycle))

    def _tax_true_ups(
        self, links: Sequence[Link], by_source: dict[str, list[Link]], settlement: Settlement, own_taxes: list[Line]
    ) -> Iterator[Line]:
        with_tax = {concession.key for concession in self.concessions if concession.includes_tax}
        taxed = [link for link in links if link.kind in TAXED and link.source not in with_tax]
        for key, tax_links in by_source.items():
            amount = total(link.amount for link in tax_links)
            if key.startswith("tax|") and amount:
                bill = date.fromisoformat(key.rpartition("|")[2])
                so_far = [*self.records.lines_of(key), *(line for line in own_taxes if line.key == key)]
                charged = next(line for line in self.records.lines.get(bill, own_taxes) if line.key == key)
                if charged.jurisdiction:  # The links do not say which side of a charge they lower.
                    base = settlement.still_taxed[key] - total(line.quantity for line in so_far)
                else:
                    base = total(link.amount for link in taxed if link.bill == bill and link.effect != Effect.OUTAGE)
                yield tax_true_up(charged, number=self.numbers.get(bill, "this bill"), base=base, amount=amount)


def _bases_of(lines: Sequence[Line]) -> dict[str, Decimal]:
    """Return what the taxed lines come to: on each side, and all together under a blank."""
    taxed = [line for line in lines if line.kind in TAXED]
    bases = {"": total(line.amount for line in taxed)}
    for side in SIDES:
        bases[side] = total(line.amount for line in taxed if side_of(line.jurisdiction) == side)
    return bases


def nothing_left(source: str, bill: date) -> Link:
    """Return the link which records that a concession has had its turn, although it lowered nothing."""
    return Link(source=source, charge="", kind=Kind.CREDITS, bill=bill, effect=Effect.CONCEDED, amount=ZERO)


def _late_charge_link(line: Line, bill: date) -> Link:
    return Link(source=line.key, charge=line.key, kind=Kind.LATE, bill=bill, effect=Effect.BILLED, amount=line.amount)


def _write_off_link(source: str, bill: date, amount: Decimal) -> Link:
    return Link(source=source, charge="", kind=Kind.CREDITS, bill=bill, effect=Effect.WRITTEN_OFF, amount=amount)


def _as_far_as_left(in_full: Line, amount: Decimal, why_not_all: str) -> Line:
    """Return a credit's first line. If it cannot give the whole amount, it says why."""
    if amount == in_full.amount:
        return in_full
    rest = f"of {dollars(-in_full.amount)}, {dollars(amount - in_full.amount)} {why_not_all}"
    return replace(in_full, amount=amount, description=f"{in_full.description} ({rest})")


def _later_change(in_full: Line, amount: Decimal, why: str) -> Line:
    description = f"{why}. {in_full.description} ({dollars(-in_full.amount)})"
    return replace(in_full, key=offset_key(in_full.key), amount=amount, description=description)
