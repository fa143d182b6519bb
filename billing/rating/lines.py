"""A bill's lines, and the difference between what is due and what was billed.

Every source of charges states all that is due, each line under a key that never changes. A bill subtracts what earlier
bills carried under the same keys. What is left of a charge that was billed before is called a true-up.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.money import ZERO, plain
from common.words import Word

# The decimals kept in the quantity of a flat charge, such as a part of a month.
QUANTITY_PLACES = 4
_KEY_SEPARATOR = "|"


class Kind(Word):
    """The part of a bill that a line is totaled under."""

    USAGE = "usage"
    RECURRING = "recurring"
    ONE_TIME = "one_time", "One-time"
    LATE = "late", "Late charges"
    CREDITS = "credits"
    TAXES = "taxes"


@dataclass(frozen=True, kw_only=True)
class Line:
    """One charge on a bill, or a credit if its amount is negative."""

    kind: Kind
    key: str  # What the line charges for. Lines with one key, on whatever bills, add up to what is due for it.
    amount: Decimal
    quantity: Decimal = Decimal(1)
    element: str = ""  # The name of the charge, such as tandem_switching.
    unit: str = ""
    rate: str = ""  # Text, so that it prints as it was filed.
    description: str = ""
    jurisdiction: str = ""
    tariff: str = ""
    section: str = ""

    period_start: date | None = None  # The period that it belongs to, which need not be the bill's own.
    first_day: date | None = None  # The days of that period that it covers.
    last_day: date | None = None

    # A usage line's group of calls.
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
    # How the figures were reached. It is stored as JSON, and its keys depend on the kind of line.
    working: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def key_parts(self) -> list[str]:
        return self.key.split(_KEY_SEPARATOR)

    @property
    def subject(self) -> str:
        """The kind of thing that a line without calls is for, such as service, outage or late."""
        return self.key_parts[0]


def line_key(*parts: object) -> str:
    """Return the parts joined into a key. A decimal loses its trailing zeros, so 0.0250 and 0.025 give the same key."""
    return _KEY_SEPARATOR.join(plain(part) if isinstance(part, Decimal) else str(part) for part in parts)


def added_up(lines: Iterable[Line]) -> dict[str, Line]:
    """Return one line for each key, with the total quantity and amount, and the other details of the last."""
    sums: dict[str, Line] = {}
    for line in lines:
        so_far = sums.get(line.key)
        if so_far is None:
            sums[line.key] = line
        else:
            sums[line.key] = replace(line, quantity=so_far.quantity + line.quantity, amount=so_far.amount + line.amount)
    return sums


def difference(due: Iterable[Line], billed: Iterable[Line]) -> list[Line]:
    """Return the lines that bring what was billed to what is due.

    Reversals of charges that are no longer due come first, and then the rest in the order of `due`. A charge that
    stands as it was billed gives no line.
    """
    due_by_key = added_up(due)
    billed_by_key = added_up(billed)
    lines = []
    for key, billed_line in billed_by_key.items():
        if key not in due_by_key:
            nothing_due = replace(billed_line, quantity=Decimal(0), amount=ZERO, working={})
            lines.append(_true_up(due=nothing_due, billed=billed_line))
    for key, due_line in due_by_key.items():
        if key in billed_by_key:
            lines.append(_true_up(due=due_line, billed=billed_by_key[key]))
        else:
            lines.append(due_line)
    return [line for line in lines if line.quantity or line.amount]


def _true_up(*, due: Line, billed: Line) -> Line:
    """Return what is due less what was billed, with both sides kept in the working."""
    both_sides = {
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
        working=due.working | {"true_up": both_sides},
    )
