"""A payer's remittance detail, which says how much of a payment is for each bill. Needs no database.

It is written in X12 as one RMR segment for each bill. Element 2 is the invoice number, 4 the amount paid, and 5 the
amount invoiced:

    RMR*IV*ZAYO-000123**900.00*1000.00~
"""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from common.money import total

_AMOUNT = re.compile(r"-?(?:[0-9]{1,12}(?:\.[0-9]{0,2})?|\.[0-9]{1,2})")
_SEGMENT_IN_TEXT = re.compile(r"RMR\*((?:(?!RMR\*)[^\\~\n])*)", re.IGNORECASE)
_ELEMENTS_USED = 5


class RemittanceLine(NamedTuple):
    """What is paid on one invoice or account. An amount that the payer left out is None."""

    number: str
    paid: Decimal | None
    invoiced: Decimal | None = None

    def as_json(self) -> dict[str, str]:
        """Return the line as it is stored, without the amounts that are left out."""
        amounts = {"paid": self.paid, "invoiced": self.invoiced}
        given = {name: f"{amount:.2f}" for name, amount in amounts.items() if amount is not None}
        return {"number": self.number} | given

    @classmethod
    def from_json(cls, stored: dict[str, str]) -> "RemittanceLine":
        return cls(stored["number"], paid=_amount(stored.get("paid", "")), invoiced=_amount(stored.get("invoiced", "")))


def line_of(elements: Sequence[str]) -> RemittanceLine:
    """Return the line that an RMR segment states. `elements` are those after its name."""
    padded = [*elements, *[""] * _ELEMENTS_USED]
    _, number, _, paid, invoiced = (element.strip() for element in padded[:_ELEMENTS_USED])
    return RemittanceLine(number, paid=_amount(paid), invoiced=_amount(invoiced))


def _amount(text: str) -> Decimal | None:
    """Return the amount that the text starts with, or None. A bank's own words may follow the last one."""
    found = _AMOUNT.match(text)
    return Decimal(found[0]) if found else None


def adds_up(lines: Iterable[RemittanceLine], amount: Decimal) -> bool:
    """Return whether every line says what it pays, and together they come to the amount."""
    paid = [line.paid for line in lines]
    return None not in paid and total(each for each in paid if each) == amount


def lines_in(text: str, amount: Decimal) -> tuple[RemittanceLine, ...]:
    """Return the lines in a bank's free text about a payment of this amount.

    A bank breaks long text anywhere, but may also start each segment on a new line. So the text is read both ways, and
    a reading that adds up is preferred.
    """
    joined = _lines_in(text.replace("\n", ""))
    line_by_line = _lines_in(text)
    if adds_up(line_by_line, amount) and not adds_up(joined, amount):
        return line_by_line
    return joined


def _lines_in(text: str) -> tuple[RemittanceLine, ...]:
    return tuple(line_of(segment.split("*")) for segment in _SEGMENT_IN_TEXT.findall(text))
