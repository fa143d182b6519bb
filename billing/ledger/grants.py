"""Crediting what a dispute was granted, and crediting it only once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.ledger.books import Book
from billing.ledger.models import Hold
from billing.rating.lines import Kind, Line, line_key
from common.money import ZERO, dollars, total

OFFSET = "already_credited"


def scope_of(line: Line) -> str:
    """What a claim on this line is about. A corrected rate or factor moves money among a whole group's lines."""
    if line.office:
        return line_key(line.kind, line.period_start, line.office, line.direction, line.traffic)
    return line.key


def grant_line(hold: Hold, section: str) -> Line:
    return Line(
        kind=Kind.CREDITS,
        key=hold.grant_key,
        element="dispute_credit",
        description=f"Claim {hold.reference} on {hold.invoice}, decided {hold.resolved}",
        amount=-hold.granted,
        section=section,
        book=Book.ALLOWANCES,
        corrects=hold.invoice.bill_date,
    )


def in_scope(hold: Hold, line: Line, billed_keys: set[str]) -> bool:
    """`billed_keys` are those of the disputed bill, which is the scope of a claim that names no lines."""
    if hold.scopes:
        return scope_of(line) in hold.scopes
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
