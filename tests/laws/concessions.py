"""The model's concessions: how much each piece of a charge is credited beyond its corrections (laws 2, 4 and 6).

Think of a piece as a pile of dollars, with the corrected ones at the bottom and the unserved ones on top. Each dollar
of a concession needs a dollar of its own from a pile that it covers. It takes a corrected one where it can, and that
credits nothing more. So this is a matching, and the model finds the largest by search, not by an order of precedence.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise

from tests.laws.charges import Piece, cents
from tests.laws.facts import ZERO


@dataclass(frozen=True)
class Cover:
    """The dollars of a pile from `low` to `high`. Those below `seen` were corrected before the claim came."""

    low: Decimal
    high: Decimal
    seen: Decimal
    is_spare: bool = False  # The concession's bill did not charge these. They stand in for dollars that went unserved.


@dataclass(eq=False)
class Demand:
    """An amount of a concession, and its cover of each piece."""

    amount: Decimal
    covers: dict


@dataclass(eq=False)
class Layer:
    """Dollars of one pile that the same demands can take."""

    piece: object
    room: Decimal
    takers: list
    is_corrected: bool


class Split:
    """A concession's demands on the ordinary charges, on their tax, and on the late charges."""

    def __init__(self, concession, amount, covers):
        self.concession = concession
        self.amount = amount
        self.charges = Demand(ZERO, {piece: covers[piece] for piece in covers if piece.kind not in ("tax", "late")})
        self.tax = Demand(ZERO, {piece: covers[piece] for piece in covers if piece.kind == "tax"})
        self.late = Demand(ZERO, {piece: covers[piece] for piece in covers if piece.kind == "late"})
        self.demands = (self.charges, self.tax, self.late)

    def divide(self, tax_share, layers, claimed):
        """Share the amount by the tax's percent. Late charges get what the rest, as billed, cannot account for."""
        self._claim(self.charges, cents(self.amount / (1 + tax_share)), layers, claimed)
        for demand in (self.tax, self.charges, self.late):
            self._claim(demand, self.amount - sum(each.amount for each in self.demands), layers, claimed)

    def _claim(self, demand, amount, layers, claimed):
        demand.amount += amount
        demand.amount -= _match([demand], layers, claimed)[demand]


@dataclass
class Conceded:
    """What is credited on each piece, and on each bill's tax by concessions that include tax."""

    pieces: dict = field(default_factory=lambda: defaultdict(Decimal))
    before_tax: dict = field(default_factory=lambda: defaultdict(Decimal))  # The part of `pieces` that tax follows.
    taxes: dict = field(default_factory=lambda: defaultdict(Decimal))
    met: Decimal = ZERO  # What corrections had already given (law 2).
    too_much: Decimal = ZERO  # What other credits had left no room for (law 4).


def concede(grants, pieces, bills):
    """Return what the grants credit. Each is a pair of a concession and its amount, and `bills` are by date."""
    if not grants:
        return Conceded()
    taxes = {bill.date: _tax_of(bill, pieces) for bill in bills.values()}
    piles = [*pieces, *taxes.values()]
    split = [
        Split(concession, amount, covers_of(concession, piles, bills))
        for concession, amount in sorted(grants, key=_narrowest_first)
    ]
    as_billed = _layers([demand for each in split for demand in each.demands], as_billed=True)
    claimed = defaultdict(Decimal)
    for each in split:
        bill = bills[each.concession.bill_date]
        includes_tax = each.concession.includes_tax and taxes[bill.date].amount
        each.divide(bill.tax_share if includes_tax else 0, as_billed, claimed)
    before_tax = [each.charges for each in split if not each.concession.includes_tax]
    others = [demand for each in split for demand in each.demands if demand not in before_tax]
    layers = _layers([*before_tax, *others], as_billed=False)

    conceded = Conceded()
    for (_, layer), amount in _take(before_tax, layers, conceded).items():
        _follow_with_tax(layer, amount * bills[layer.piece.bill_date].tax_share, taxes, layers)
    conceded.before_tax = conceded.pieces.copy()
    _take(others, layers, conceded)
    for bill_date, tax in taxes.items():
        conceded.taxes[bill_date] = conceded.pieces.pop(tax, ZERO)
    return conceded


def _narrowest_first(grant):
    concession, _ = grant
    return concession.includes_tax, not concession.lines, not concession.kind


def _tax_of(bill, pieces):
    """Return a bill's tax as a pile of its own, which is corrected as its charges are (law 6)."""
    tax = Piece("tax", "tax", bill.date, ZERO, corrected_by_bill={bill.date: ZERO})
    for piece in pieces:
        if piece.bill_date == bill.date and piece.kind != "late":
            tax.amount += piece.amount * bill.tax_share
            tax.corrected += piece.corrected * bill.tax_share
            tax.unserved += piece.unserved * bill.tax_share
            for day, amount in piece.corrected_by_bill.items():
                tax.corrected_by_bill[day] = tax.corrected_by_bill.get(day, ZERO) + amount * bill.tax_share
    return tax


def _take(demands, layers, conceded):
    """Place the demands, on corrected dollars first. Note what they credit, and return what each took of each layer."""
    taken = defaultdict(Decimal)
    _match(demands, [layer for layer in layers if layer.is_corrected], taken)
    conceded.too_much += sum(_match(demands, layers, taken).values())
    for (_, layer), amount in taken.items():
        if layer.is_corrected:
            conceded.met += amount
        else:
            conceded.pieces[layer.piece] += amount
    return taken


def _follow_with_tax(taken_from, amount, taxes, layers):
    """Use up the tax on dollars that a concession has taken, so that no other concession can have it."""
    for layer in reversed(layers):
        if layer.piece is taxes[taken_from.piece.bill_date] and layer.is_corrected == taken_from.is_corrected:
            used = min(amount, layer.room)
            layer.room -= used
            amount -= used


def covers_of(concession, pieces, bills):
    """Return the dollars that the concession's bill charged, within the lines or the kind that it names."""
    bill = bills[concession.bill_date]
    kind = bill.kind_meant_by(concession)
    last_seen = _last_bill_seen(concession, bills)
    covers = {}
    for piece in pieces:
        is_meant = piece.subject in concession.lines if concession.lines else kind in ("", piece.kind)
        if not is_meant or piece.is_waived or piece.bill_date > bill.date:
            continue
        if piece.kind == "tax" and (not concession.includes_tax or (concession.lines and piece.bill_date < bill.date)):
            continue
        before = piece.corrected_before(bill.date)
        after = piece.corrected_by_bill.get(bill.date, ZERO)
        seen = piece.corrected_by_bill.get(last_seen, ZERO)
        if piece.bill_date == bill.date:
            covers[piece] = Cover(ZERO, piece.amount, seen)
        elif after < before:  # The bill undid a correction.
            is_tax = piece.kind == "tax"
            below = _tax_on_other_corrections(piece, pieces, covers, bills, since=bill.date) if is_tax else ZERO
            covers[piece] = Cover(after + below, before + below, seen)
        elif after > before and concession.lines:  # The line that it names bills the charge again, at a lower rate.
            covers[piece] = Cover(after, piece.amount, seen)
    return _spare_covers(covers, pieces) | covers


def _spare_covers(covers, pieces):
    """Return what earlier bills carried of the same charges, as far as unserved days have taken the covered dollars.

    Unserved days and a concession add up, and only the whole charge limits them (law 4).
    """
    spare = {}
    for piece, cover in covers.items():
        taken = cover.high - max(cover.low, piece.amount - piece.unserved) if piece.kind == "recurring" else ZERO
        earlier = [each for each in pieces if each.subject == piece.subject and each.bill_date < piece.bill_date]
        for each in sorted(earlier, key=lambda each: each.bill_date, reverse=True):
            top = each.amount - each.unserved
            amount = min(taken, top - each.corrected)
            if amount > 0:
                spare[each] = Cover(top - amount, top, top, is_spare=True)
                taken -= amount
    return spare


def _tax_on_other_corrections(tax, pieces, covers, bills, *, since):
    """Return how much of an earlier bill's tax has come back since, for charges that a concession does not cover."""
    taxed = [piece for piece in pieces if piece.bill_date == tax.bill_date and piece.kind not in ("tax", "late")]
    corrected = (piece.corrected - piece.corrected_by_bill.get(since, ZERO) for piece in taxed if piece not in covers)
    return sum(corrected, ZERO) * bills[tax.bill_date].tax_share


def _last_bill_seen(concession, bills):
    if concession.is_adjustment:  # Only a claim is about a bill as the customer then knew it.
        return date.min
    return max((bill.date for bill in bills.values() if bill.sent < concession.received), default=date.min)


def _layers(demands, *, as_billed):
    layers = []
    for piece in dict.fromkeys(piece for demand in demands for piece in demand.covers):
        covers = {demand: demand.covers[piece] for demand in demands if piece in demand.covers}
        covers = {demand: cover for demand, cover in covers.items() if not (as_billed and cover.is_spare)}
        corrected = ZERO if as_billed else piece.corrected
        top = piece.amount if as_billed else piece.amount - piece.unserved
        edges = {corrected, top, *(edge for each in covers.values() for edge in (each.low, each.high, each.seen))}
        for low, high in pairwise(sorted(edge for edge in edges if edge <= top)):
            is_corrected = high <= corrected
            takers = [
                demand
                for demand, cover in covers.items()
                if cover.low <= low and high <= cover.high and not (is_corrected and low < cover.seen)
            ]
            layers.append(Layer(piece, high - low, takers, is_corrected))
    return layers


def _match(demands, layers, taken):
    """Place as much of the demands as will go, and return what is left of each. A full layer stays full."""
    left = {}
    for demand in demands:
        left[demand] = demand.amount - sum(amount for (taker, _), amount in taken.items() if taker is demand)
        while left[demand] > 0 and (placed := _place(demand, left[demand], layers, taken, tried={demand})):
            left[demand] -= placed
    return left


def _place(demand, amount, layers, taken, *, tried):
    """Find room for some of the amount, moving other demands aside if need be. Return how much was placed."""
    its_layers = [layer for layer in layers if demand in layer.takers]
    its_layers.sort(key=lambda layer: len(layer.takers))  # It leaves the others what it can.
    its_layers.sort(key=lambda layer: layer.piece.bill_date, reverse=True)  # Its own bill is the latest.
    for layer in its_layers:
        if layer.room > 0:
            placed = min(amount, layer.room)
            layer.room -= placed
            taken[demand, layer] += placed
            return placed
    for layer in its_layers:
        for other in layer.takers:
            if other in tried or taken[other, layer] <= 0:
                continue
            tried.add(other)
            moved = _place(other, min(amount, taken[other, layer]), layers, taken, tried=tried)
            if moved:
                taken[other, layer] -= moved
                taken[demand, layer] += moved
                return moved
    return ZERO
