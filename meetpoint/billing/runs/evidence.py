"""The calls behind a line."""

from collections.abc import Iterator

from meetpoint.billing.ledger.models import InvoiceLine
from meetpoint.common.errors import Refusal


def has_calls(line: InvoiceLine) -> bool:
    return "calls" in line.working and not line.is_estimate


def calls_behind(line: InvoiceLine) -> Iterator[bytes]:
    """As CSV, and as the store stood when the bill was made, so that their seconds add up to the line's."""
    from meetpoint.billing.usage.calls.listing import accepted_calls, as_csv

    if not has_calls(line) or not (line.first_day and line.last_day):
        raise Refusal("This line has no calls behind it.")
    return as_csv(
        accepted_calls(
            account=line.invoice.account_id,
            trunk_groups=line.working["trunk_groups"],
            first_day=line.first_day,
            last_day=line.last_day,
            through=line.invoice.usage_through,
            direction=line.direction,
            traffic=line.traffic,
        )
    )
