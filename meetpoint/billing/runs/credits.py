"""What a bill gives back: each amount that lowers what the customer was billed, or owes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from meetpoint.billing.ledger.books import Book
from meetpoint.billing.ledger.grants import OFFSET
from meetpoint.billing.ledger.models import Invoice
from meetpoint.billing.rating.basis import COUNTS, Usage
from meetpoint.billing.rating.lines import Line
from meetpoint.billing.rating.pricing import MissingRates, rate_period
from meetpoint.billing.runs.composing import Bill
from meetpoint.billing.runs.facts import usage_between
from meetpoint.billing.runs.usage_charges import Rated
from meetpoint.common.money import total


@dataclass(frozen=True)
class Credit:
    """One thing that a bill gives back. It is either a period's usage, or the lines that share a key."""

    what: str
    amount: Decimal  # Above zero, except for what is kept so as not to credit a claim twice.
    rated: Rated | None = None
    line: Line | None = None


def credits_of(bill: Bill) -> list[Credit]:
    """Return what the bill gives back. New charges are never set against it, or they would hide it."""
    return [*_usage_credits(bill), *_other_credits(bill)]


def _usage_credits(bill: Bill) -> Iterator[Credit]:
    for rated in bill.rated[1:]:
        assert bill.previous, "only a later bill rates an earlier period"
        if (amount := _usage_given_back(rated, bill.previous)) > 0:
            yield Credit(f"Usage of {rated.period}", amount, rated=rated)


def _usage_given_back(rated: Rated, previous: Invoice) -> Decimal:
    """Return how much less the period's billed calls now cost.

    Lines cannot be taken one by one, since late calls move minutes between them. Nor can they be netted, since late
    calls would then hide a lower factor. So the period is rated once more, without the calls that are new.
    """
    lowered = -total(line.amount for line in rated.lines if line.amount < 0)
    change = total(line.amount for line in rated.lines)
    if not rated.lines:
        return lowered
    period = rated.period
    billed_calls = usage_between(previous.account, period.start, period.end, through=previous.usage_through)
    kept_calls = list(_calls_in_both(billed_calls, rated.usage))
    if kept_calls == rated.usage:
        return -change
    try:
        cost_of_new_calls = _cost(rated, rated.usage) - _cost(rated, kept_calls)
    except MissingRates:  # Without the new calls, a measured factor can call for a rate that the bill does not need.
        return lowered
    return max(cost_of_new_calls - change, -change)


def _calls_in_both(before: list[Usage], now: list[Usage]) -> Iterator[Usage]:
    earlier = {_lane(usage): usage for usage in before}
    for usage in now:
        if then := earlier.get(_lane(usage)):
            yield replace(usage, **{name: min(getattr(usage, name), getattr(then, name)) for name in COUNTS})


def _lane(usage: Usage) -> tuple[object, ...]:
    return usage.trunk_group, usage.day, usage.direction, usage.traffic


def _cost(rated: Rated, usage: list[Usage]) -> Decimal:
    return total(line.amount for line in rate_period(rated.basis, usage))


def _other_credits(bill: Bill) -> Iterator[Credit]:
    shares = defaultdict(list)  # A charge is shown as an interstate and an intrastate line, under one key.
    for line in bill.lines:
        if not line.office:
            shares[line.key].append(line)
    for lines in shares.values():
        line = lines[0]
        amount = -total(share.amount for share in lines)
        is_paid_ahead = line.book == Book.ADVANCES_HELD and not bill.standing.bills  # Nothing has been billed yet.
        if (amount > 0 and not is_paid_ahead) or (amount and line.element == OFFSET):
            yield Credit(_title(line), amount, line=line)


def _title(line: Line) -> str:
    if line.element == "late_charge":
        return f"Late charge of {line.description}"
    if line.element == "monthly":
        return f"{line.description}, {line.first_day} to {line.last_day}"
    return line.description
