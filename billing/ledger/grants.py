"""The line that credits a granted claim. `settlement` says how much of the grant is left to credit."""

from billing.ledger.books import Book
from billing.ledger.models import Hold
from billing.rating.lines import Kind, Line, line_key

OFFSET = "already_credited"


def scope_of(line: Line) -> str:
    """Return the line's group of calls, whatever their element, or else its key."""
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
