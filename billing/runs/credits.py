"""What a bill gives back: each amount that lowers what the customer was billed, or owes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.ledger.books import Book
from billing.ledger.charge_changes import part_of
from billing.ledger.grants import OFFSET
from billing.rating.basis import COUNTS, Basis, Usage
from billing.rating.lines import Kind, Line
from billing.rating.usage_lines import MissingRates, rate_period
from billing.runs.bill_contents import Bill
from billing.runs.facts import usage_between
from billing.runs.usage_charges import Rated
from common.money import total


@dataclass(frozen=True)
class UsageCredit:
    """A billed period whose usage now costs less. `before` is how it was last rated."""

    amount: Decimal
    rated: Rated
    before: Basis

    @property
    def what(self) -> str:
        return f"Usage of {self.rated.period}"

    @property
    def corrects(self) -> date:
        return self.rated.period.bill_date


@dataclass(frozen=True)
class LineCredit:
    """Any other credit. `line` stands for all the bill's shares of it."""

    amount: Decimal
    line: Line

    @property
    def what(self) -> str:
        return _title(self.line)

    @property
    def corrects(self) -> date | None:
        return self.line.corrects


Credit = UsageCredit | LineCredit


def credits_of(bill: Bill) -> list[Credit]:
    """Return what the bill gives back, before tax. New charges are never set against it, or they would hide it."""
    return [*_usage_credits(bill), *_other_credits(bill)]


def _usage_credits(bill: Bill) -> Iterator[UsageCredit]:
    for rated in bill.rated[1:]:  # The first is the bill's own period.
        if not rated.lines:
            continue
        assert bill.previous
        period = rated.period
        before = period.ratings.latest("pk").basis
        billed_calls = usage_between(bill.account, period.start, period.end, through=bill.previous.usage_through)
        if (amount := _usage_given_back(rated, before, billed_calls)) > 0:
            yield UsageCredit(amount, rated, before)


def _usage_given_back(rated: Rated, before: Basis, billed_calls: list[Usage]) -> Decimal:
    """Return what was billed for the period, less what that same usage costs now.

    Lines cannot be taken one by one, since late calls move minutes between them. Nor can they be netted, since late
    calls or a new estimate would then hide a lower factor. So the period is rated once more, without what is new.
    """
    kept_calls = _in_both(billed_calls, rated.usage)
    kept_estimates = tuple(_in_both(before.estimates, rated.basis.estimates))
    change = total(line.amount for line in rated.lines)
    if (kept_calls, kept_estimates) == (rated.usage, rated.basis.estimates):
        return -change
    due = _cost(rated.basis, rated.usage)
    billed = due - change
    try:
        due_for_what_is_kept = _cost(replace(rated.basis, estimates=kept_estimates), kept_calls)
    except MissingRates:  # Without the new calls, a measured factor can call for a rate that the bill does not need.
        return -total(line.amount for line in rated.lines if line.amount < 0)
    return billed - min(due, due_for_what_is_kept)


def _in_both(before: Sequence[Usage], now: Sequence[Usage]) -> list[Usage]:
    """Return the usage that was there before and still is: for each day and kind of call, the lesser counts."""
    earlier = {_lane(usage): usage for usage in before}
    kept = []
    for usage in now:
        if then := earlier.get(_lane(usage)):
            kept.append(replace(usage, **{name: min(getattr(usage, name), getattr(then, name)) for name in COUNTS}))
    return kept


def _lane(usage: Usage) -> tuple[object, ...]:
    return usage.trunk_group, usage.day, usage.direction, usage.traffic


def _cost(basis: Basis, usage: list[Usage]) -> Decimal:
    return total(line.amount for line in rate_period(basis, usage))


def _other_credits(bill: Bill) -> Iterator[LineCredit]:
    shares = defaultdict(list)  # A charge is shown as an interstate and an intrastate line.
    for line in bill.lines:
        if not line.office and line.kind != Kind.TAXES:
            shares[part_of(line)].append(line)
    for lines in shares.values():
        line = lines[0]
        amount = -total(share.amount for share in lines)
        if line.book == Book.ADVANCES_HELD and not bill.standing.bills:
            continue  # It was paid ahead, and nothing has been billed yet.
        # An offset keeps a grant and a correction from both being credited, so it is listed as less than zero.
        if amount > 0 or line.element == OFFSET:
            yield LineCredit(amount, line)


def _title(line: Line) -> str:
    if line.element == "late_charge":
        return f"Late charge of {line.description}"
    if line.subject in ("service", "circuit"):
        return f"{line.description}, {line.first_day} to {line.last_day}"
    return line.description
