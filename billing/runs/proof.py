"""Proving each bill's usage again, from its stored basis and the daily totals."""

from collections.abc import Iterator

from billing.accounts.models import Account
from billing.ledger.models import InvoiceLine
from billing.rating.lines import Kind, difference
from billing.rating.usage_lines import rate_period
from billing.runs.facts import usage_between
from billing.runs.models import PeriodRating
from billing.runs.next_bill import last_issued
from billing.runs.usage_charges import billed_usage
from common.errors import Refusal
from common.money import dollars, total


def usage_faults(account: Account) -> Iterator[str]:
    last = last_issued(account)
    if last is None:
        return
    ratings = list(PeriodRating.objects.filter(invoice__account=account).select_related("invoice", "period"))
    for rating in ratings:
        yield from _rating_faults(account, rating)
    for period, rating in {rating.period: rating for rating in ratings}.items():
        seen, known = (
            usage_between(account, period.start, period.end, through=invoice.usage_through)
            for invoice in (rating.invoice, last)
        )
        if seen != known:
            yield f"{account}: calls of {period} changed before {last}, which did not true them up"
    rated = {(rating.invoice.number, rating.period.start) for rating in ratings}
    lines = InvoiceLine.objects.filter(invoice__in=account.invoices.issued(), kind=Kind.USAGE).exclude(office="")
    needed = {
        *lines.values_list("invoice__number", "period_start"),
        *account.invoices.issued().values_list("number", "period_start"),
    }
    for number, start in sorted(needed - rated):
        yield f"{number}: nothing records how the period from {start} was rated"


def _rating_faults(account: Account, rating: PeriodRating) -> Iterator[str]:
    invoice, period, basis = rating.invoice, rating.period, rating.basis
    usage = usage_between(account, period.start, period.end, through=invoice.usage_through)
    try:
        if any(each.trunk_group not in basis.routes for each in usage):
            raise Refusal("it has calls on a trunk group that the bill did not")
        due = rate_period(basis, usage)
    except Refusal as refusal:
        yield f"{invoice}: {period} cannot be rated again: {refusal}"
        return
    unbilled = difference(due, billed_usage(period, through_bill=invoice.bill_date))
    if rating.barred is not None:
        if total(line.amount for line in unbilled) != rating.barred:
            yield f"{invoice}: the undercharge listed for {period} is not what its calls give"
        return
    for line in unbilled:
        what = f"{line.office} {line.direction} {line.jurisdiction} {line.element}"
        yield f"{invoice}: {what} for {period} differs from its calls by {line.quantity} ({dollars(line.amount)})"
