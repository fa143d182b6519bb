"""Interest on what was paid beyond a bill's corrected principal (Zayo 2.6.7)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.allocation import Allocation, Part
from billing.ledger.books import Book
from billing.ledger.charge_history import Effect
from billing.ledger.receivables import BillOnFile, Overpaid, Standing
from billing.rating.lines import Kind, Line
from common.calendars import DAY
from common.money import ZERO, dollars, plain, round_half_up, share, total
from tariffs.terms import Terms

TermsOn = Callable[[date], Terms]
DAYS_A_MONTH = 30
DAYS_A_YEAR = 365


def overpayments(standing: Standing, this_bill: BillOnFile, *, cut_off: date, terms_on: TermsOn) -> list[Overpaid]:
    """Return all the money that has earned interest, on every bill so far, with the payments as they now stand."""
    overpaid: list[Overpaid] = []
    for credited_on, lowered in _lowerings([*standing.bills, this_bill]).items():
        rule = terms_on(credited_on).overpayment_interest
        if rule is None or not any(lowered.values()):
            continue
        before = standing.allocation(credited_on - DAY, returned_by=cut_off, overpaid=overpaid, write_offs=())
        for bill_date, amount in lowered.items():
            paid_in_vain = _paid_in_vain(before, bill_date, lowered_by=amount, credited_on=credited_on)
            overpaid += [each for each in paid_in_vain if (each.until - each.since).days > rule.free_days]
    return overpaid


def interest_lines(
    overpaid: Iterable[Overpaid], standing: Standing, *, terms_on: TermsOn, deposit_percent: Callable[[], Decimal]
) -> Iterator[Line]:
    """Yield a line for each overpaid bill and each bill that credited it."""
    by_key = defaultdict(list)
    for each in overpaid:
        by_key[each.interest_key].append(each)
    numbers = {bill.bill_date: bill.number for bill in standing.bills}
    for key, amounts in by_key.items():
        rule = terms_on(amounts[0].until).overpayment_interest
        assert rule
        daily = max(share(rule.percent_per_30_days) / DAYS_A_MONTH, share(deposit_percent()) / DAYS_A_YEAR)
        earning = [(each.amount, (each.until - each.since).days) for each in amounts]
        interest = round_half_up(daily * sum(Fraction(amount) * days for amount, days in earning))
        working = " and ".join(f"{dollars(amount)} for {days} days" for amount, days in earning)
        percent = plain(round_half_up(daily * DAYS_A_MONTH * 100, 4))
        if interest:
            yield Line(
                kind=Kind.CREDITS,
                key=key,
                element="overpayment_interest",
                description=f"Interest on the overpayment of {numbers[amounts[0].bill_date]}: {working}, "
                f"at {percent}% for 30 days",
                amount=-interest,
                section=rule.citation,
                book=Book.INTEREST,
            )


def _lowerings(bills: Sequence[BillOnFile]) -> dict[date, dict[date, Decimal]]:
    """Return, for each crediting bill, how much it lowered the principal of each earlier one.

    A correction that was later undone counts as never made, since nothing was overpaid after all.
    """
    lowerings: dict[date, dict[date, Decimal]] = {}
    for bill in bills:
        changes = _changes_to_principal(bill)
        for bill_date, change in changes.items():
            for earlier in reversed(lowerings.values()):
                if change > 0 and bill_date in earlier:
                    undone = min(change, earlier[bill_date])
                    earlier[bill_date] -= undone
                    change -= undone
        lowerings[bill.bill_date] = {bill_date: -change for bill_date, change in changes.items() if change < 0}
    return lowerings


def _changes_to_principal(bill: BillOnFile) -> dict[date, Decimal]:
    """Return what a bill's credits do to each earlier one. What an adjustment gives is goodwill, and earns nothing."""
    changes: dict[date, Decimal] = defaultdict(Decimal)
    goodwill: dict[date, Decimal] = defaultdict(Decimal)
    for moving in bill.moving:
        if moving.corrects and moving.corrects != bill.bill_date and not moving.is_late:
            changes[moving.corrects] += moving.amount
    for link in bill.links:
        is_adjustment = link.source.startswith("adjustment|") and link.effect in (Effect.CONCEDED, Effect.EARLIER_RULE)
        if is_adjustment and link.kind != Kind.LATE:
            goodwill[link.bill] += link.amount
    return {bill_date: _without_goodwill(change, goodwill[bill_date]) for bill_date, change in changes.items()}


def _without_goodwill(change: Decimal, goodwill: Decimal) -> Decimal:
    """Return a change to a principal without its goodwill. A rise that only takes goodwill back undoes nothing."""
    if goodwill <= 0:
        return change - goodwill
    return change - min(goodwill, max(change, ZERO))


def _paid_in_vain(before: Allocation, bill_date: date, *, lowered_by: Decimal, credited_on: date) -> Iterator[Overpaid]:
    """Yield what was paid on a bill beyond its lowered principal, the latest payments first."""
    paid = [applied for applied in before.applied_to(bill_date) if applied.part != Part.LATE]
    principal = max(before.debts[bill_date].principal - lowered_by, ZERO)
    left = min(total(applied.amount for applied in paid) - principal, lowered_by)
    for applied in sorted(paid, key=lambda applied: applied.money.day, reverse=True):
        amount = min(applied.amount, left)
        left -= amount
        if amount > 0 and applied.money.payment_id:
            yield Overpaid(
                payment_id=applied.money.payment_id,
                since=applied.money.day,
                until=credited_on,
                bill_date=bill_date,
                amount=amount,
            )
