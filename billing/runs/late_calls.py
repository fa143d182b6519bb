"""Telling calls that missed their period's bill from those that it carried.

Calls that arrive later are new charges, and anything else that changes a period is a correction. One true-up can hold
both, and its lines cannot be told apart, since minutes are rounded and factors measured over the whole period. So the
period is rated again with each arrival added in turn.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.accounts.models import BilledPeriod
from billing.ledger.charge_changes import LateShare, part_of
from billing.ledger.models import Invoice
from billing.rating.basis import COUNTS, Basis, Usage
from billing.rating.lines import Line, difference
from billing.rating.usage_lines import MissingRates, rate_period
from billing.usage.models import Batch, DailyTotal
from common.money import ZERO
from tariffs.vocabulary import Direction, Jurisdiction, Traffic

# A file's calls on one trunk group. A file that is read again keeps its first id here, since its calls are the same.
Source = tuple[int, str]
Lane = tuple[str, date, str, str]


@dataclass(frozen=True)
class _Total:
    batch: int
    cause: str
    source: Source
    usage: Usage

    @property
    def lane(self) -> Lane:
        return self.usage.trunk_group, self.usage.day, self.usage.direction, self.usage.traffic


def arrivals(period: BilledPeriod, *, bill_date: date, through: int) -> dict[date, list[Usage]]:
    """Return the period's calls as they stand for a bill, by the date of the bill that first took them in."""
    issued = Invoice.objects.issued().filter(account=period.account_id, bill_date__range=(period.bill_date, bill_date))
    last_batches = dict(issued.values_list("bill_date", "usage_through")) | {bill_date: through}
    totals = _totals(period, through)
    first_billed = _first_bills(totals, last_batches)
    by_bill: dict[date, list[Usage]] = {day: [] for day in sorted({period.bill_date, *first_billed.values()})}
    for each in totals:
        if each.source in first_billed:
            by_bill[first_billed[each.source]].append(each.usage)
    return by_bill


def together(some: Iterable[Sequence[Usage]]) -> list[Usage]:
    """Return several arrivals' calls added up, in the form that rating takes."""
    sums: dict[Lane, Usage] = {}
    for usage in (usage for arrival in some for usage in arrival):
        lane = (usage.trunk_group, usage.day, usage.direction, usage.traffic)
        sums[lane] = sums[lane] + usage if lane in sums else usage
    return [sums[lane] for lane in sorted(sums) if sums[lane].calls]


def late_shares(
    calls: dict[date, list[Usage]], basis: Basis, lines: Sequence[Line], *, bill_date: date, before: Iterable[LateShare]
) -> list[LateShare]:
    """Return the shares of a true-up's lines that are for late calls. `before` has those of the earlier bills."""
    _, *late_bills = calls
    if not late_bills:
        return []
    earlier = shares_of_period(before, basis.start)
    try:
        ratings = [_rated(basis, together(list(calls.values())[: count + 1])) for count in range(len(calls))]
    except MissingRates:  # Without the later calls, a measured factor can call for a rate that no bill needs.
        added = {late_bills[-1]: list(lines)}
        earlier = []
    else:
        steps = zip(late_bills, ratings, ratings[1:], strict=False)
        added = {first_billed: difference(with_them, without) for first_billed, without, with_them in steps}

    amounts: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
    interstate: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
    for first_billed, their_lines in added.items():
        for line in their_lines:
            if line.is_estimate:
                continue
            amounts[first_billed, part_of(line)] += line.amount
            if line.jurisdiction == Jurisdiction.INTERSTATE:
                interstate[first_billed, part_of(line)] += line.amount
    for share in earlier:
        amounts[share.first_billed, share.part] -= share.amount
        interstate[share.first_billed, share.part] -= share.interstate or ZERO
    undivided = {(share.first_billed, share.part) for share in earlier if share.interstate is None}

    shares = []
    for (first_billed, part), amount in sorted(amounts.items()):
        its_interstate = None if (first_billed, part) in undivided else interstate[first_billed, part]
        if amount or its_interstate:
            shares.append(
                LateShare(
                    bill=bill_date, first_billed=first_billed, part=part, amount=amount, interstate=its_interstate
                )
            )
    return shares


def shares_of_period(shares: Iterable[LateShare], start: date) -> list[LateShare]:
    return [share for share in shares if share.part.split("|")[1] == start.isoformat()]


def _totals(period: BilledPeriod, through: int) -> list[_Total]:
    rows = DailyTotal.objects.filter(
        account=period.account_id, day__range=(period.start, period.end), batch__lte=through
    )
    columns = ("batch", "batch__cause", "batch__file", "batch__file__first_reading", "trunk_group__code")
    return [
        _Total(batch, cause, (first_reading or file, code), Usage(code, day, Direction(way), Traffic(traffic), *counts))
        for batch, cause, file, first_reading, code, day, way, traffic, *counts in rows.order_by("batch").values_list(
            *columns, "day", "direction", "traffic", *COUNTS
        )
    ]


def _first_bills(totals: Sequence[_Total], last_batches: dict[date, int]) -> dict[Source, date]:
    """Return the first bill that found calls from each source.

    When a file is withdrawn, another file's duplicates of its calls take their place. Those are no later than it was.
    """
    first_billed: dict[Source, date] = {}
    calls: dict[Source, int] = defaultdict(int)
    withdrawn: dict[Lane, date] = {}
    waiting = list(reversed(totals))
    for bill_date, last_batch in sorted(last_batches.items()):
        while waiting and waiting[-1].batch <= last_batch:
            each = waiting.pop()
            calls[each.source] += each.usage.calls
            if each.cause == Batch.Cause.WITHDRAWAL and each.source in first_billed:
                withdrawn[each.lane] = first_billed[each.source]
            elif each.cause == Batch.Cause.RETRY and each.lane in withdrawn:
                first_billed.setdefault(each.source, withdrawn[each.lane])
        withdrawn.clear()
        for source, count in calls.items():
            if count:
                first_billed.setdefault(source, bill_date)
    return first_billed


def _rated(basis: Basis, usage: list[Usage]) -> list[Line]:
    return rate_period(replace(basis, estimates=()), usage)
