"""The overview of all claims: the queue to answer, and the dollars by customer and by reason."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date

from common.admin.links import link_to
from common.blocks import Block, Figure, Grid, Row, total_row
from common.money import ZERO, dollars, total
from disputes.models import Claim


def overview(today: date) -> Iterator[Block]:
    """Yield the three tables of the overview page."""
    claims = list(Claim.objects.select_related("account__customer", "assignee"))
    yield _queue(claims, today)
    yield _dollars_by("Customer", claims, group_of=lambda claim: claim.account.customer.name)
    yield _dollars_by("Reason", claims, group_of=lambda claim: claim.get_category_display())


def _queue(claims: list[Claim], today: date) -> Grid:
    """Return a table of the live claims, by the day we mean to answer and then with the largest first."""
    live_claims = [claim for claim in claims if claim.is_live]
    live_claims.sort(key=lambda claim: (claim.answer_by, -claim.amount))
    rows = [
        [
            link_to(claim, claim.reference),
            claim.account.customer,
            claim.get_category_display(),
            claim.standing,
            claim.assignee,
            claim.answer_by,
            (today - claim.received).days,
            dollars(claim.amount),
        ]
        for claim in live_claims
    ]
    return Grid(
        "To answer, soonest first",
        ["Claim", "Customer", "Kind", "Status", "Assigned to", "Answer by", Figure("Days old"), Figure("Disputed")],
        rows,
        when_empty="No claim is waiting.",
    )


def _dollars_by(title: str, claims: list[Claim], *, group_of: Callable[[Claim], str]) -> Grid:
    """Return a table with a row of figures for each group of claims. With no claims it is empty, and is not shown."""
    groups = defaultdict(list)
    for claim in claims:
        groups[group_of(claim)].append(claim)
    rows = [Row([name, *_figures(group)]) for name, group in sorted(groups.items())]
    if rows:
        rows.append(total_row("Total", *_figures(claims)))
    columns = [title, *map(Figure, ("Claims", "Disputed", "Granted", "Denied or withdrawn", "Undecided"))]
    return Grid(f"By {title.lower()}", columns, rows)


def _figures(claims: list[Claim]) -> list[object]:
    """Return the number of claims, the dollars disputed, and what has become of those dollars."""
    disputed = total(claim.amount for claim in claims)
    granted = total(claim.granted or ZERO for claim in claims)
    undecided = total(claim.amount for claim in claims if claim.resolved is None)
    denied_or_withdrawn = disputed - granted - undecided
    return [len(claims), dollars(disputed), dollars(granted), dollars(denied_or_withdrawn), dollars(undecided)]
