"""Stand-ins for the functions that worked credits out before `billing.ledger.settlement` did. No bill uses them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.adjustments import adjustment_line
from billing.ledger.books import Book
from billing.ledger.charge_changes import part_of
from billing.ledger.charge_history import TAXED
from billing.ledger.grants import OFFSET, scope_of
from billing.ledger.models import Hold
from billing.ledger.overpayments import TermsOn, interest_lines, overpayments
from billing.ledger.receivables import BillOnFile, Standing
from billing.rating.lines import Kind, Line, line_key
from billing.runs.other_charges import approved_adjustments
from billing.runs.taxes import taxes_on
from common.money import ZERO, dollars, total


def interest_due(
    standing: Standing,
    this_bill: BillOnFile,
    *,
    cut_off: date,
    terms_on: TermsOn,
    deposit_percent: Callable[[], Decimal],
) -> Iterator[Line]:
    """Yield the overpayment interest that is due for every bill that corrected an earlier one."""
    overpaid = overpayments(standing, this_bill, cut_off=cut_off, terms_on=terms_on)
    return interest_lines(overpaid, standing, terms_on=terms_on, deposit_percent=deposit_percent)


def tax_lines(account: Account, cycle: Cycle, lines: Sequence[Line]) -> Iterator[Line]:
    """Yield the bill's taxes on these lines."""
    return taxes_on(total(line.amount for line in lines if line.kind in TAXED), account, cycle)


def in_scope(hold: Hold, line: Line, billed_keys: set[str]) -> bool:
    """`billed_keys` are those of the disputed bill, which is the scope of a claim that names no lines."""
    if hold.scopes:
        return scope_of(line) in hold.scopes or part_of(line) in hold.scopes
    if line.office and line.period_start == hold.invoice.period_start and not hold.invoice.is_opening:
        return True
    return line.kind in (Kind.USAGE, Kind.RECURRING, Kind.ONE_TIME) and scope_of(line) in billed_keys


def offset_lines(
    grants: Sequence[Hold], true_ups: Sequence[tuple[date, Line]], scopes_billed: dict[int, set[str]], section: str
) -> Iterator[Line]:
    """Take each grant back out of the downward true-ups since its claim. A true-up comes with its bill's cut-off."""
    used: dict[str, Decimal] = defaultdict(Decimal)
    for hold in grants:
        lines = [
            line
            for cut_off, line in true_ups
            if hold.opened <= cut_off and in_scope(hold, line, scopes_billed[hold.invoice_id])
        ]
        lowered: dict[str, Decimal] = defaultdict(Decimal)
        for line in lines:
            lowered[scope_of(line)] -= line.amount
        offset = left = min(hold.granted, total(amount - used[scope] for scope, amount in lowered.items()))
        if offset <= 0:
            continue
        for scope, amount in lowered.items():
            taken = min(left, max(amount - used[scope], ZERO))
            used[scope], left = used[scope] + taken, left - taken
        corrected = min(lines, key=lambda line: line.amount)
        yield Line(
            kind=corrected.kind,
            key=line_key("offset", hold.pk),
            element=OFFSET,
            description=f"Not credited twice: claim {hold.reference} was granted {dollars(hold.granted)}",
            amount=offset,
            section=section,
            book=Book.ALLOWANCES,
            corrects=corrected.corrects,
        )


def adjustment_lines(account: Account, cut_off: date) -> Iterator[Line]:
    """Yield each approved adjustment at its full amount."""
    return map(adjustment_line, approved_adjustments(account, cut_off))
