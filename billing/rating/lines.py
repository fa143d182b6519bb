"""A bill's lines, and the difference between what is due and what was billed."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.money import ZERO, plain
from common.words import Word


class Kind(Word):
    USAGE = "usage"
    RECURRING = "recurring"
    ONE_TIME = "one_time", "One-time"
    LATE = "late", "Late charges"
    CREDITS = "credits"
    TAXES = "taxes"


@dataclass(frozen=True, kw_only=True)
class Line:
    kind: Kind
    key: str  # What the line charges for. Lines with one key, on whatever bills, add up to what is due for it.
    amount: Decimal
    quantity: Decimal = Decimal(1)
    element: str = ""
    unit: str = ""
    rate: str = ""
    description: str = ""
    jurisdiction: str = ""
    tariff: str = ""
    section: str = ""
    period_start: date | None = None
    first_day: date | None = None
    last_day: date | None = None
    office: str = ""
    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""
    party: str = ""
    miles: int | None = None
    billing_percent: Decimal | None = None
    terminations: int | None = None
    is_true_up: bool = False
    is_estimate: bool = False
    book: str = ""  # Where the ledger takes it, if not to its jurisdiction's revenue.
    corrects: date | None = None  # The date of the bill whose principal it changes, if not its own.
    working: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def key_parts(self) -> list[str]:
        return self.key.split("|")

    @property
    def subject(self) -> str:
        """The kind of thing that a line without calls is for, such as service, outage or late."""
        return self.key_parts[0]


def line_key(*parts: object) -> str:
    return "|".join(plain(part) if isinstance(part, Decimal) else str(part) for part in parts)


def added_up(lines: Iterable[Line]) -> dict[str, Line]:
    sums: dict[str, Line] = {}
    for line in lines:
        if before := sums.get(line.key):
            line = replace(line, quantity=before.quantity + line.quantity, amount=before.amount + line.amount)
        sums[line.key] = line
    return sums


def difference(due: Iterable[Line], billed: Iterable[Line]) -> list[Line]:
    """The lines that bring what was billed to what is due: reversals first, then the rest in order."""
    wanted, had = added_up(due), added_up(billed)
    no_longer_due = {
        key: replace(line, quantity=Decimal(0), amount=ZERO, working={})
        for key, line in had.items()
        if key not in wanted
    }
    lines = [_less(line, had[key]) if key in had else line for key, line in (no_longer_due | wanted).items()]
    return [line for line in lines if line.quantity or line.amount]


def _less(due: Line, billed: Line) -> Line:
    true_up = {
        "due_quantity": plain(due.quantity),
        "due_amount": f"{due.amount:.2f}",
        "billed_quantity": plain(billed.quantity),
        "billed_amount": f"{billed.amount:.2f}",
    }
    return replace(
        due,
        quantity=due.quantity - billed.quantity,
        amount=due.amount - billed.amount,
        is_true_up=True,
        working=due.working | {"true_up": true_up},
    )
