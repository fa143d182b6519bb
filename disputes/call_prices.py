"""Putting dollars on compared calls, by sharing each usage line's amount among the calls that it charged for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.rating.groups import line_days
from billing.rating.lines import Line
from common.money import round_half_up, total
from disputes.call_pairs import RESULTS
from tariffs.vocabulary import MINUTE_UNITS

LANE = ("trunk_group", "day", "direction", "traffic")  # Calls that agree in these were charged on the same lines.
MS_IN_A_SECOND = 1000


@dataclass(frozen=True)
class PricedResults:
    """Dollars for each result of a comparison, under the keys of RESULTS."""

    billed: dict[str, Decimal]  # These add up to the lines.
    at_their_lengths: dict[str, Decimal]  # What would be billed if the customer's file were right.


@dataclass(frozen=True)
class _LineShare:
    """A line's amount, spread evenly over the time of its calls if it charges by the minute, or else their number."""

    line: Line
    per_ms: Fraction = Fraction(0)
    per_call: Fraction = Fraction(0)

    @classmethod
    def of(cls, line: Line) -> "_LineShare":
        amount = Fraction(line.amount)
        if line.unit in MINUTE_UNITS:
            return cls(line, per_ms=amount / Fraction(line.working["seconds"]) / MS_IN_A_SECOND)
        return cls(line, per_call=amount / line.working["calls"])

    def price(self, *, calls: int, ms: int) -> Fraction:
        return self.per_ms * ms + self.per_call * calls


def price_results(calls: pl.DataFrame, lines: Sequence[Line]) -> PricedResults:
    """Return what the calls of each result were billed, and what the customer's lengths would give.

    `calls` comes from `call_pairs.match`. A call that only the customer has belongs to no line, so it takes the average
    price of our calls' time.
    """
    shares = _shares_by_trunk_group(lines)
    billed = dict.fromkeys(RESULTS, Fraction(0))
    at_their_lengths = dict.fromkeys(RESULTS, Fraction(0))
    our_calls = calls.drop_nulls("day")
    sums = our_calls.group_by("result", *LANE).agg(pl.len(), pl.col("ms", "their_ms").sum())
    for result, trunk_group, day, direction, traffic, count, our_ms, their_ms in sums.iter_rows():
        for share in shares[trunk_group, direction, traffic]:
            is_on_its_route = any(first <= day <= last for first, last in line_days(share.line.working, trunk_group))
            if is_on_its_route and share.line.first_day <= day <= share.line.last_day:
                billed[result] += share.price(calls=count, ms=our_ms)
                if result != "only_ours":
                    at_their_lengths[result] += share.price(calls=count, ms=their_ms)

    lines_total = total(line.amount for line in lines)
    all_our_ms = int(calls["ms"].sum())
    if all_our_ms:
        only_their_ms = int(calls.filter(result="only_theirs")["their_ms"].sum())
        at_their_lengths["only_theirs"] = Fraction(lines_total) * only_their_ms / all_our_ms
    return PricedResults(
        billed=_rounded_to_add_up(billed, lines_total),
        at_their_lengths={result: round_half_up(amount) for result, amount in at_their_lengths.items()},
    )


def _shares_by_trunk_group(lines: Sequence[Line]) -> dict[tuple[str, str, str], list[_LineShare]]:
    """Return the shares of the lines that charge for each trunk group, direction and kind of traffic."""
    shares = defaultdict(list)
    for line in lines:
        share = _LineShare.of(line)
        for trunk_group in line.working["trunk_groups"]:
            shares[trunk_group, line.direction, line.traffic].append(share)
    return shares


def _rounded_to_add_up(amounts: dict[str, Fraction], whole: Decimal) -> dict[str, Decimal]:
    """Round each amount to cents. The largest takes up any difference between their sum and the whole."""
    rounded = {result: round_half_up(amount) for result, amount in amounts.items()}
    largest = max(amounts, key=lambda result: amounts[result])
    rounded[largest] += whole - total(rounded.values())
    return rounded
