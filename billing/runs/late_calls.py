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
from billing.rating.lines import Line
from billing.rating.usage_lines import MissingRates, rate_period
from billing.usage.models import Batch, DailyTotal
from tariffs.vocabulary import Direction, Traffic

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
    try:
        costs = [_cost(basis, together(list(calls.values())[: count + 1])) for count in range(len(calls))]
    except MissingRates:  # Without the later calls, a measured factor can call for a rate that no bill needs.
        amounts = {(late_bills[-1], part): amount for part, amount in _by_part(lines).items()}
    else:
        amounts = defaultdict(Decimal)
        for first_billed, without, with_them in zip(late_bills, costs, costs[1:], strict=False):
            for part in without.keys() | with_them.keys():
                amounts[first_billed, part] = with_them[part] - without[part]
        for share in shares_of_period(before, basis.start):
            amounts[share.first_billed, share.part] -= share.amount
    return [
        LateShare(bill=bill_date, first_billed=first_billed, part=part, amount=amount)
        for (first_billed, part), amount in sorted(amounts.items())
        if amount
    ]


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


def _cost(basis: Basis, usage: list[Usage]) -> dict[str, Decimal]:
    return _by_part(rate_period(replace(basis, estimates=()), usage))


def _by_part(lines: Iterable[Line]) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        if not line.is_estimate:
            amounts[part_of(line)] += line.amount
    return amounts
