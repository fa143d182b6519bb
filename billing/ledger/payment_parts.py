"""A payment's parts: what it pays on each bill that it names, and the rest. A payments file has a row for each."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.ledger.models import Payment
from common.errors import Refusal
from common.files.records import Values
from common.money import total

_SHARED_BY_PARTS = ("date", "method", "returned")


class Part(NamedTuple):
    """Some of a payment's money. With no bill date, it goes to the oldest bills."""

    bill_date: date | None
    amount: Decimal


def parts_of(payment: Payment) -> list[Part]:
    """Return a part for each bill that the payment names, oldest first, and then one for any rest."""
    parts = [Part(date.fromisoformat(day), Decimal(amount)) for day, amount in sorted(payment.named_bills.items())]
    rest = payment.amount - total(part.amount for part in parts)
    if rest:
        parts.append(Part(bill_date=None, amount=rest))
    return parts


def check_is_a_part(row: Values, *, first: Values, first_number: int) -> None:
    """Refuse a row that cannot be a part of the same payment as the first row with its key."""
    for column in _SHARED_BY_PARTS:
        if row.get(column) != first.get(column):
            cause = f"row {first_number} is a part of the same payment, and has {first[column] or 'nothing'} here"
            raise Refusal(cause, field=column)
    if row.get("bill_date") != first.get("bill_date") and "amount" not in row:
        raise Refusal("each part of a payment needs its amount", field="amount")


def whole_payment(rows: Sequence[Values]) -> Values:
    """Return the values of the payment whose parts are these rows. If there are several, `parts` lists them."""
    if len(rows) == 1:
        return dict(rows[0])
    parts = [Part(row["bill_date"], row["amount"]) for row in rows]
    return rows[0] | {"amount": total(part.amount for part in parts), "parts": parts}
