"""Interest on what was paid beyond a bill's corrected principal (Zayo 2.6.7)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.allocation import Allocation, Part
from billing.ledger.books import Book
from billing.ledger.receivables import BillOnFile, Standing
from billing.rating.lines import Kind, Line, line_key
from common.calendars import DAY
from common.money import ZERO, dollars, plain, round_half_up, share, total
from tariffs.terms import Terms
from tariffs.terms.receivables import OverpaymentInterest


def interest_due(
    standing: Standing,
    this_bill: BillOnFile,
    *,
    cut_off: date,
    terms_on: Callable[[date], Terms],
    deposit_percent: Callable[[], Decimal],
) -> Iterator[Line]:
    """For every bill that corrected an earlier one, on the payments as they stand now."""
    for bill in (*standing.bills, this_bill):
        corrections: dict[date, Decimal] = defaultdict(Decimal)
        for key, amount, corrects in bill.moving:
            if corrects and not key.startswith("adjustment|"):
                corrections[corrects] += amount
        if corrections and (rule := terms_on(bill.bill_date).overpayment_interest):
            before = standing.allocation(bill.bill_date - DAY, returned_by=cut_off)
            yield from _lines(
                before, corrections, credited_on=bill.bill_date, rule=rule, deposit_percent=deposit_percent()
            )


def _lines(
    before: Allocation,
    corrections: dict[date, Decimal],
    *,
    credited_on: date,
    rule: OverpaymentInterest,
    deposit_percent: Decimal,
) -> Iterator[Line]:
    """`before` is the allocation without the corrections, which are amounts by the date of the bill they correct."""
    daily = max(share(rule.percent_per_30_days) / 30, share(deposit_percent) / 365)
    for bill_date, correction in corrections.items():
        debt = before.debts[bill_date]
        paid = [each for each in before.applied_to(bill_date) if each.part != Part.LATE]
        overpaid = min(total(each.amount for each in paid) - max(debt.principal + correction, ZERO), -correction)
        interest, working = Fraction(0), []
        for each in sorted(paid, key=lambda each: each.money.day, reverse=True):
            amount, days = min(each.amount, overpaid), (credited_on - each.money.day).days
            overpaid -= amount
            if amount > 0 and each.money.payment_id and days > rule.free_days:
                interest += Fraction(amount) * daily * days
                working.append(f"{dollars(amount)} for {days} days")
        if round_half_up(interest):
            yield Line(
                kind=Kind.CREDITS,
                key=line_key("interest", bill_date, credited_on),
                element="overpayment_interest",
                description=f"Interest on the overpayment of {debt.number}: {' and '.join(working)}, "
                f"at {plain(round_half_up(daily * 3000, 4))}% for 30 days",
                amount=-round_half_up(interest),
                section=rule.citation,
                book=Book.INTEREST,
            )
