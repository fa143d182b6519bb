"""What stands of each charge on each bill, after every credit. This is the one place that works it out.

`settle` reads only what the changes to a charge add up to, and takes concessions in a fixed order. So its answer does
not depend on the order in which facts were entered. `docs/corrections.md` states the laws. Needs no Django.

A tax may fall on one side alone, interstate or intrastate. Each side's share of a charge is then followed as a charge
of its own, which has its own corrections, and takes its part of whatever is conceded of the whole.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.charge_history import TAXED, Change, Concession, Effect, Link, TaxCharged
from billing.rating.lines import Kind
from common.money import ZERO, round_half_up, total
from tariffs.vocabulary import SIDES, Jurisdiction

PLAIN_CREDITS = (Effect.UNSERVED, Effect.OUTAGE)


@dataclass(frozen=True)
class Settlement:
    links: list[Link]  # Every credit that is due so far, and the bill of every late charge.
    taxable: dict[date, Decimal]  # For each bill, the charges that were new on it, which is what it taxes.
    taxable_by_side: dict[str, dict[date, Decimal]] = field(default_factory=dict)  # The same, for one side alone.
    still_taxed: dict[str, Decimal] = field(default_factory=dict)  # For each tax, what stands of the charges under it.


def settle(
    changes: Iterable[Change],
    concessions: Iterable[Concession],
    taxes: Iterable[TaxCharged],
    *,
    changes_by_side: Mapping[str, Iterable[Change]] | None = None,
) -> Settlement:
    """Return what each correction, concession and credit for unserved days takes off each bill, with its tax.

    `changes_by_side` has the changes to each side's shares of the charges. Only a tax on one side needs them.
    """
    charges = _charges(changes)
    on_bill = _by_bill(charges.values())
    on_side = {}
    for side, its_changes in (changes_by_side or {}).items():
        shares = _charges(its_changes)
        on_side[side] = _by_bill(shares.values())
        for key in shares.keys() & charges.keys():
            charges[key].shares[side] = shares[key]

    # A concession that includes tax can only be measured once the others have taken their tax back.
    waiting = sorted(concessions, key=_turn)
    for concession in [each for each in waiting if not each.includes_tax]:
        waiting.remove(concession)
        _concede(concession, on_bill[concession.bill], later=waiting)
    taxes_charged = []
    for charged in taxes:
        taxed = on_side[charged.jurisdiction] if charged.jurisdiction else on_bill
        taxes_charged.append(_Tax(charged, taxed[charged.bill]))
    for tax in taxes_charged:
        on_bill[tax.bill].append(tax)
    # Claims that name a tax all share it, so the one that can least do without it goes first.
    waiting.sort(key=lambda each: (not each.parts, _to_spare(each, on_bill[each.bill])))
    while waiting:
        concession = waiting.pop(0)
        _concede(concession, on_bill[concession.bill], later=waiting)

    return Settlement(
        links=[link for charge in (*charges.values(), *taxes_charged) for link in charge.links],
        taxable=_taxable_by_bill(on_bill),
        taxable_by_side={side: _taxable_by_bill(shares_on_bill) for side, shares_on_bill in on_side.items()},
        still_taxed={tax.key: tax.still_taxed for tax in taxes_charged},
    )


def _charges(changes: Iterable[Change]) -> dict[str, "_Charge"]:
    by_charge = defaultdict(list)
    for change in sorted(changes, key=lambda change: change.bill):
        by_charge[change.charge].append(change)
    return {key: _Charge(history) for key, history in by_charge.items()}


def _by_bill(charges: Iterable["_Charge"]) -> dict[date, list["_Charge"]]:
    """Return the charges that each bill changed. Any other bill gives an empty list."""
    on_bill = defaultdict(list)
    for charge in charges:
        for bill in {change.bill for change in charge.changes}:
            on_bill[bill].append(charge)
    return on_bill


def _taxable_by_bill(on_bill: Mapping[date, Iterable["_Charge"]]) -> dict[date, Decimal]:
    return {bill: _taxable(bill, charges) for bill, charges in on_bill.items()}


def tax_on(amount: Decimal, share: Decimal) -> Decimal:
    return round_half_up(Fraction(amount) * Fraction(share))


def _turn(concession: Concession) -> tuple[object, ...]:
    """Put the narrowest first, since one that covers the whole bill can fall on whatever is left."""
    return not concession.parts, len(concession.parts), not concession.kind, concession.decided, concession.key


def _to_spare(concession: Concession, charges: Iterable["_Charge"]) -> Decimal:
    """Return by how much the parts that a concession names exceed it, or zero if it names none."""
    if not concession.parts:
        return ZERO
    return total(cover.billed for charge in charges for cover in _covers(concession, charge)) - concession.amount


def _taxable(bill: date, charges: Iterable["_Charge"]) -> Decimal:
    return total(
        charge.carried.get(bill, ZERO) - charge.unserved_at_issue(bill) for charge in charges if charge.kind in TAXED
    )


class _Charge:
    """One charge: what each bill carried of it, what is left of that, and the links that say why."""

    def __init__(self, changes: Sequence[Change]) -> None:
        self.changes = changes
        self.key = changes[0].charge
        self.kind = changes[0].kind
        self.carried = self._carried()
        self.left = dict(self.carried)
        self.links: list[Link] = []
        self.shares: dict[str, _Charge] = {}  # By side, if some tax needs them.
        # What concessions have taken so far, by the bill that they are on and the part.
        self.claimed: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
        self.absorbed: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
        self.conceded: dict[tuple[date, str], Decimal] = defaultdict(Decimal)

        # Late charges are not principal, so even the bill that charges one says so. An opening balance has no links.
        if self.kind == Kind.LATE and not self.key.startswith("late|opening|"):
            for bill, amount in self.carried.items():
                self.link(self.key, bill, Effect.BILLED, amount)
        for bill, amount in self.corrected(through=date.max).items():
            self.left[bill] += amount
            self.link(self.key, bill, Effect.CORRECTED, amount)
        for effect in PLAIN_CREDITS:
            self.lower(self.key, effect, -total(change.amount for change in changes if change.effect == effect))

    def due(self, parts: Collection[str] | None = None, *, through: date = date.max) -> Decimal:
        """Return what was due for the charge, or for some of its parts, once that bill was issued."""
        return total(
            change.amount
            for change in self.changes
            if change.bill <= through and change.effect not in PLAIN_CREDITS and (parts is None or change.part in parts)
        )

    def _carried(self) -> dict[date, Decimal]:
        """Return the amount that was new on each bill.

        A rise is new only where it passes the most that was ever billed. Below that, it undoes a correction.
        """
        first, *later = sorted({change.bill for change in self.changes})
        most = self.due(through=first)
        carried = {first: most}
        for bill in later:
            due = self.due(through=bill)
            if due > most:
                carried[bill] = due - most
                most = due
        return carried

    def corrected(self, *, through: date) -> dict[date, Decimal]:
        """Return what corrections had taken off each bill by then, as negative amounts. The latest bill goes first."""
        bills = [bill for bill in self.carried if bill <= through]
        to_take = total(self.carried[bill] for bill in bills) - self.due(through=through)
        taken = {}
        for bill in reversed(bills):
            amount = to_take if bill == bills[0] else min(to_take, self.carried[bill])
            taken[bill] = -amount
            to_take -= amount
        return taken

    def unserved_at_issue(self, bill: date) -> Decimal:
        """Return how much of a rise that is new on a bill is for days which that bill already knew to be unserved."""
        unserved = (change for change in self.changes if change.effect == Effect.UNSERVED and change.bill <= bill)
        return max(min(-total(change.amount for change in unserved), self.carried.get(bill, ZERO)), ZERO)

    def room(self, *, through: date = date.max) -> Decimal:
        """Return how much is left to credit on that bill and those before it."""
        return total(max(amount, ZERO) for bill, amount in self.left.items() if bill <= through)

    def lower(self, source: str, effect: Effect, amount: Decimal, *, through: date = date.max) -> None:
        """Take an amount off that bill and those before it, the latest first, as far as anything is left."""
        for bill in reversed([bill for bill in self.left if bill <= through]):
            taken = max(min(amount, self.left[bill]), ZERO)
            self.left[bill] -= taken
            amount -= taken
            self.link(source, bill, effect, -taken)

    def link(self, source: str, bill: date, effect: Effect, amount: Decimal) -> None:
        if amount:
            self.links.append(
                Link(source=source, charge=self.key, kind=self.kind, bill=bill, effect=effect, amount=amount)
            )


class _Tax(_Charge):
    """One bill's tax. It follows the charges that it was on, at the percent that was charged."""

    def __init__(self, tax: TaxCharged, charges: Iterable[_Charge]) -> None:
        self.bill = tax.bill
        self.share = tax.share
        self.side = tax.jurisdiction
        self.taxed = [charge for charge in charges if charge.kind in TAXED and tax.bill in charge.carried]
        self.base = _taxable(tax.bill, self.taxed)
        charged = tax_on(self.base, self.share)
        super().__init__(
            [Change(bill=tax.bill, charge=tax.key, kind=Kind.TAXES, part=tax.key, effect=Effect.BILLED, amount=charged)]
        )
        self._follow_charges()
        absorbed = (amount for each in self.taxed for (bill, _), amount in each.absorbed.items() if bill == tax.bill)
        self.absorbed[tax.bill, tax.key] = tax_on(total(absorbed), self.share)

    def due(self, parts: Collection[str] | None = None, *, through: date = date.max) -> Decimal:
        corrections = total(charge.corrected(through=through).get(self.bill, ZERO) for charge in self.taxed)
        return tax_on(self.base + corrections, self.share)

    def _follow_charges(self) -> None:
        """Take back the tax on what was conceded or not served. What remains is rounded, so that all of it can go."""
        links = [link for charge in self.taxed for link in charge.links if link.bill == self.bill]
        never_taxed = total(charge.unserved_at_issue(self.bill) for charge in self.taxed)
        base = self.base + total(link.amount for link in links if link.effect == Effect.CORRECTED)
        for effect, untaxed in ((Effect.CONCEDED, ZERO), (Effect.UNSERVED, never_taxed)):
            base += untaxed + total(link.amount for link in links if link.effect == effect)
            change = tax_on(base, self.share) - self.left[self.bill]
            self.left[self.bill] += change
            self.link(self.key, self.bill, effect, change)
        self.still_taxed = base


class _Cover:
    """What one concession covers of one charge: some of its parts, as the conceded bill carried them.

    The parts are netted, because a corrected factor moves money among the elements of the same calls.
    """

    def __init__(self, concession: Concession, charge: _Charge, parts: Sequence[str]) -> None:
        self.concession = concession
        self.charge = charge
        self.parts = parts
        self.keys = [(concession.bill, part) for part in parts]
        self.due_then = charge.due(parts, through=concession.bill)
        on_the_bill = (c for c in charge.changes if c.bill == concession.bill and c.effect not in PLAIN_CREDITS)
        self.billed = total(change.amount for change in on_the_bill if change.part in parts)
        if self.billed <= 0:
            # A line that bills a charge again at a lower rate stands for the whole charge, if a claim names it.
            self.billed = max(self.due_then, ZERO) if concession.parts else ZERO
        self.on_earlier_bills = self.due_then - self.billed
        self.absorbed = ZERO  # By this concession alone, as is the next.
        self.conceded = ZERO

    def claim(self, amount: Decimal) -> Decimal:
        """Count this much of the concession as being about these parts, as far as the bill charged for them."""
        return self._take(self.charge.claimed, min(amount, self.billed - self._sum(self.charge.claimed)))

    def absorb(self, amount: Decimal) -> Decimal:
        """Set the concession against corrections since its claim, and return how much they already gave."""
        seen = max(self.concession.bill, self.concession.last_bill_seen)
        due_when_claimed = min(self.due_then, self.charge.due(self.parts, through=seen))
        corrected_since = due_when_claimed - max(self.charge.due(self.parts), self.on_earlier_bills)
        absorbed = self._take(self.charge.absorbed, min(amount, corrected_since - self._sum(self.charge.absorbed)))
        self.absorbed += absorbed
        return absorbed

    def concede(self, amount: Decimal) -> Decimal:
        """Credit as much of the amount as is left of these parts, and return that."""
        still_due = min(self.due_then, self.charge.due(self.parts)) - self.on_earlier_bills
        room = min(still_due - self._sum(self.charge.conceded), self.charge.room(through=self.concession.bill))
        conceded = self._take(self.charge.conceded, min(amount, room))
        self.charge.lower(self.concession.key, Effect.CONCEDED, conceded, through=self.concession.bill)
        self.conceded += conceded
        return conceded

    def is_shared_with(self, other: Concession) -> bool:
        return other.bill == self.concession.bill and any(_is_about(other, self.charge, part) for part in self.parts)

    def billed_on_side(self, side: str) -> Decimal:
        """Return what was due for one side's share of these parts, once the conceded bill was issued."""
        share = self.charge.shares.get(side)
        return max(share.due(self.parts, through=self.concession.bill), ZERO) if share else ZERO

    def left_on_side(self, side: str) -> Decimal:
        share = self.charge.shares.get(side)
        return max(share.due(self.parts) - self._sum(share.conceded), ZERO) if share else ZERO

    def absorb_on_side(self, side: str, amount: Decimal) -> Decimal:
        """Note as much of the amount as this side was billed for as met by corrections, and return that."""
        taken = min(amount, self.billed_on_side(side))
        return self._take(self.charge.shares[side].absorbed, taken) if taken else ZERO

    def concede_on_side(self, side: str, amount: Decimal) -> Decimal:
        """Take as much of the amount as is left off one side's share, and return that."""
        taken = min(amount, self.left_on_side(side))
        if not taken:
            return ZERO
        share = self.charge.shares[side]
        # A corrected factor may have moved some of the charge to this side, on a later bill.
        by_then = min(taken, share.room(through=self.concession.bill))
        share.lower(self.concession.key, Effect.CONCEDED, by_then, through=self.concession.bill)
        share.lower(self.concession.key, Effect.CONCEDED, taken - by_then)
        return self._take(share.conceded, taken)

    def _sum(self, taken: dict[tuple[date, str], Decimal]) -> Decimal:
        return total(taken[key] for key in self.keys)

    def _take(self, taken: dict[tuple[date, str], Decimal], amount: Decimal) -> Decimal:
        """Note an amount against the first part. A wider concession comes later, and adds up all its parts."""
        amount = max(amount, ZERO)
        taken[self.keys[0]] += amount
        return amount


def _concede(concession: Concession, charges: Iterable[_Charge], *, later: Sequence[Concession]) -> None:
    """Credit what a concession gives beyond the corrections of the same charges.

    Only the amount that the bill's other charges cannot account for is about its late charges. Otherwise a late charge
    that is taken back for any reason would use up a grant on usage. It falls first where the `later` ones cannot.
    """
    covers = [cover for charge in charges for cover in _covers(concession, charge)]
    covers.sort(key=lambda cover: sum(map(cover.is_shared_with, later)))
    taxed = [cover for cover in covers if cover.charge.kind in TAXED]
    taxes = [cover for cover in covers if cover.charge.kind == Kind.TAXES]
    late = [cover for cover in covers if cover.charge.kind == Kind.LATE]

    # An amount that includes tax is shared between the charges and their tax. Either takes what the other cannot.
    tax_share = sum(_tax_a_dollar(cover.charge, taxed) for cover in taxes if isinstance(cover.charge, _Tax))
    for_charges = _claim(round_half_up(Fraction(concession.amount) / (1 + tax_share)), taxed)
    for_taxes = _claim(concession.amount - for_charges, taxes)
    for_charges += _claim(concession.amount - for_charges - for_taxes, taxed)
    for_late_charges = _claim(concession.amount - for_charges - for_taxes, late)

    for amount, alike in ((for_charges, taxed), (for_taxes, taxes), (for_late_charges, late)):
        for cover in alike:
            amount -= cover.absorb(amount)
        for cover in alike:  # Its own bill comes before an earlier one whose correction that bill undid.
            amount -= cover.concede(min(amount, cover.charge.left.get(concession.bill, ZERO)))
        for cover in alike:
            amount -= cover.concede(amount)
    _pass_on_to_sides(concession, [cover for cover in taxed if cover.charge.shares])


def _pass_on_to_sides(concession: Concession, covers: Sequence[_Cover]) -> None:
    """Take what a concession took of some whole charges off their interstate and intrastate shares."""
    absorbed = total(cover.absorbed for cover in covers)
    billed = {side: total(cover.billed_on_side(side) for cover in covers) for side in SIDES}
    for side, amount in _divided(absorbed, room=billed, named=concession.jurisdiction).items():
        for cover in covers:
            amount -= cover.absorb_on_side(side, amount)

    conceded = total(cover.conceded for cover in covers)
    left = {side: total(cover.left_on_side(side) for cover in covers) for side in SIDES}
    for side, amount in _divided(conceded, room=left, named=concession.jurisdiction).items():
        for cover in covers:
            amount -= cover.concede_on_side(side, amount)


def _divided(amount: Decimal, *, room: Mapping[Jurisdiction, Decimal], named: str) -> dict[str, Decimal]:
    """Return each side's part of an amount. A side that is named bears all it has room for. Else both go by room."""
    first, second = sorted(SIDES, key=lambda side: side != named)
    all_room = total(room.values())
    if named or not all_room:
        part = min(amount, room[first])
    else:
        part = round_half_up(Fraction(amount) * Fraction(room[first]) / Fraction(all_room))
    return {first: part, second: amount - part}


def _tax_a_dollar(tax: _Tax, covers: Sequence[_Cover]) -> Fraction:
    """Return the tax on an average dollar of what a concession covers. A tax on one side falls on only part of it."""
    if not tax.side or not covers:
        return Fraction(tax.share)
    named_side = covers[0].concession.jurisdiction
    if named_side:
        return Fraction(tax.share if named_side == tax.side else 0)
    whole = total(cover.due_then for cover in covers)
    on_its_side = total(cover.billed_on_side(tax.side) for cover in covers)
    return Fraction(tax.share) * Fraction(on_its_side) / Fraction(whole) if whole > 0 else Fraction(0)


def _claim(amount: Decimal, covers: Iterable[_Cover]) -> Decimal:
    """Return how much of the amount these covers can account for, and count it against them."""
    claimed = ZERO
    for cover in covers:
        claimed += cover.claim(amount - claimed)
    return claimed


def _covers(concession: Concession, charge: _Charge) -> Iterator[_Cover]:
    """Yield what the concession covers of a charge: for calls, each office, direction and traffic apart."""
    groups = defaultdict(list)
    for part in dict.fromkeys(change.part for change in charge.changes):
        if _is_about(concession, charge, part):
            groups[_group_of(charge, part)].append(part)
    for parts in groups.values():
        yield _Cover(concession, charge, parts)


def _is_about(concession: Concession, charge: _Charge, part: str) -> bool:
    if not concession.parts:
        return concession.kind in (None, charge.kind)
    # A claim from before parts had elements names the whole group.
    return part in concession.parts or _group_of(charge, part) in concession.parts


def _group_of(charge: _Charge, part: str) -> str:
    return part.rpartition("|")[0] if charge.kind == Kind.USAGE else charge.key
