"""The facts from which credits are worked out, and the links that say what each credit lowers. Needs no Django.

A charge is one thing that a customer pays for: a service for one period, a one-time charge, a late charge, a tax, or
the calls of one period that were first billed together. Its identity stays the same on whichever bill it changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.rating.lines import Kind, Line
from common.money import ZERO
from common.words import Word
from tariffs.vocabulary import Jurisdiction

TAXED = (Kind.USAGE, Kind.RECURRING, Kind.ONE_TIME)
APPLIED_ON = "applied_on"  # In a credit line's working: the day from which it pays bills, ahead of its own bill.


class Effect(Word):
    """What happened to a charge, or to a bill."""

    BILLED = "billed"
    CORRECTED = "corrected"  # What is due for it was put right.
    UNSERVED = "unserved", "Billed ahead, not served"
    OUTAGE = "outage", "Outage credit"
    CONCEDED = "conceded"  # A claim was granted, or a credit adjustment approved.
    WRITTEN_OFF = "written_off"
    OVERPAID = "overpaid"  # Money paid on it earned interest, and so paid nothing else for a time.
    APPLIED = "applied"  # A credit that counts as money from an earlier day. Its link's `bill` is that day.
    EARLIER_RULE = "earlier_rule", "Under an earlier version's rule"  # What today's rules do not account for.


@dataclass(frozen=True, kw_only=True)
class Change:
    """What one bill added to a charge, or took from it."""

    bill: date
    charge: str
    kind: Kind
    part: str  # What a claim can name: an element of a circuit, or of calls at an office. Else the charge.
    effect: Effect
    amount: Decimal


@dataclass(frozen=True, kw_only=True)
class Concession:
    """An amount of one bill that the carrier gave up, by granting a claim or approving a credit adjustment."""

    key: str
    bill: date
    amount: Decimal
    decided: date
    parts: tuple[str, ...] = ()  # The parts that it names.
    kind: Kind | None = None  # With no parts, the kind of charge that it is about. With neither, the whole bill.
    includes_tax: bool = False
    last_bill_seen: date = date.min  # The customer had this bill when it claimed, so its corrections are old news.
    jurisdiction: str = ""  # The side of `SIDES` that all the lines which it names are on, if there is one.


@dataclass(frozen=True, kw_only=True)
class TaxCharged:
    """A tax that one bill charged."""

    key: str
    bill: date
    share: Decimal  # 0.1 for 10%.
    jurisdiction: str = ""  # The one side of `SIDES` that it falls on. Blank for both.


@dataclass(frozen=True, kw_only=True)
class Link:
    """An amount of a bill's lines, and the charge and the bill that it belongs to. A credit is negative."""

    source: str  # The concession or write-off that gives the credit. For any other credit, the charge itself.
    charge: str
    kind: Kind
    bill: date  # The bill that carried the charge, and not the one that carries the credit.
    effect: Effect
    amount: Decimal

    @property
    def moves_debt(self) -> bool:
        """Whether it changes what stands on `bill`. Any other credit stays on the bill that carries it."""
        return self.effect in (Effect.BILLED, Effect.CORRECTED, Effect.CONCEDED, Effect.EARLIER_RULE)


def side_of(jurisdiction: str) -> str:
    """Return the one of `SIDES` that a line's jurisdiction is on. VoIP and local minutes stay within the state."""
    if jurisdiction in ("", Jurisdiction.INTERSTATE):
        return jurisdiction
    return Jurisdiction.INTRASTATE


def applied_links(lines: Iterable[Line]) -> list[Link]:
    """Return a link for each credit line that counts as money from a day of its own, as a deposit does at closing."""
    return [
        Link(
            source=line.key,
            charge="",
            kind=line.kind,
            bill=date.fromisoformat(line.working[APPLIED_ON]),
            effect=Effect.APPLIED,
            amount=line.amount,
        )
        for line in lines
        if APPLIED_ON in line.working
    ]


def new_links(due: Iterable[Link], stored: Iterable[Link]) -> list[Link]:
    """Return the links that bring those stored to those that are due."""
    amounts: dict[Link, Decimal] = defaultdict(Decimal)
    for link in due:
        amounts[replace(link, amount=ZERO)] += link.amount
    for link in stored:
        amounts[replace(link, amount=ZERO)] -= link.amount
    return [replace(link, amount=amount) for link, amount in amounts.items() if amount]
