"""What a manager needs to see to decide a claim, and the queue of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date

from billing.ledger.models import InvoiceLine
from billing.runs.evidence import factor_history, rates_and_routes
from common.admin.links import link_to, url_of
from common.blocks import Block, Facts, Figure, Grid, Link, Note, SideBySide, total_row
from common.money import ZERO, dollars, total
from disputes.letters import analysis_grid, items_grid
from disputes.models import Claim
from disputes.what_if import disputed_ratings


def the_claim(claim: Claim) -> Facts:
    facts = {
        "Account": link_to(claim.account, f"{claim.account}, {claim.account.customer}"),
        "Invoice": link_to(claim.invoice, f"{claim.invoice} of {claim.invoice.bill_date}"),
        "Disputed": f"{dollars(claim.amount)}, of which {dollars(claim.withheld)} withheld",
        "Kind": claim.get_category_display(),
        "Their reason": claim.reason,
    }
    return Facts("The claim", facts)


def for_deciding(claim: Claim) -> Iterator[Block]:
    if claim.status == "untimely":
        yield Note(f"It came after {claim.last_day}, and protects nothing unless a manager admits it.", "error")
    if claim.invoice.is_opening:
        yield Note(f"{claim.invoice} is an opening balance. Its lines and calls are in the previous billing system.")
    if claim.is_live and (lacks := claim.lacks):
        yield Note(f"The notice is incomplete. It lacks {' and '.join(lacks)}.", "warning")
    corrections = InvoiceLine.objects.filter(invoice__in=claim.account.invoices.issued(), is_true_up=True)
    if claim.is_live and (credited := total(n.amount for n in corrections.filter(corrects=claim.invoice.bill_date))):
        yield Note(
            f"True-ups have credited {dollars(-credited)} of this bill. Those since the claim count toward a grant.",
            "warning",
        )
    recommended = f"{dollars(claim.recommended)}, by {claim.recommended_by}" if claim.recommended is not None else ""
    progress = {
        "Status": claim.standing,
        "Received": f"{claim.received}" + (f"; the last day was {claim.last_day}" if claim.last_day else ""),
        "Answer by": claim.answer_by if claim.is_live else "",
        "Assigned to": claim.assignee,
        "Recommended": f"{recommended}: {claim.recommendation}" if recommended else "",
        "Granted": f"{dollars(claim.granted)} on {claim.resolved}. {claim.decision}"
        if claim.granted is not None
        else "",
    }
    yield SideBySide([the_claim(claim), Facts("Progress", progress)])
    yield from map(analysis_grid, claim.analyses.all())


def claim_page(claim: Claim) -> Iterator[Block]:
    yield from for_deciding(claim)
    yield items_grid(claim)
    yield factor_history(claim.account)
    yield from rates_and_routes([rating.basis for rating in disputed_ratings(claim)], list(claim.invoice.lines.all()))
    download = url_of(claim, "document")
    documents = {
        "Acknowledgement letter": "acknowledgement",
        "Request for information": "request" if claim.lacks or claim.question else "",
        "Decision letter": "decision" if claim.stage == Claim.Stage.DECIDED else "",
        **{f"{each} (from the customer)": each.document for each in claim.attachments.all()},
        **{f"{each}, call by call": each.document for each in claim.analyses.all()},
    }
    links = ([Link(title, f"{download}?name={name}")] for title, name in documents.items() if name)
    events = ([each.day, each.made_by or "The operator", each.text] for each in claim.events.select_related("made_by"))
    yield Grid("Documents", ["Download"], links)
    yield Grid("Timeline", ["Day", "Who", "What"], events)


def overview(today: date) -> Iterator[Block]:
    claims = list(Claim.objects.select_related("account__customer", "assignee"))
    live = sorted((claim for claim in claims if claim.is_live), key=lambda claim: (claim.answer_by, -claim.amount))
    yield Grid(
        "To answer, soonest first",
        ["Claim", "Customer", "Kind", "Status", "Assigned to", "Answer by", Figure("Days old"), Figure("Disputed")],
        (
            [
                *(link_to(c, c.reference), c.account.customer, c.get_category_display(), c.standing, c.assignee),
                *(c.answer_by, (today - c.received).days, dollars(c.amount)),
            ]
            for c in live
        ),
        when_empty="No claim is waiting.",
    )
    yield _dollars_by("Customer", claims, lambda claim: claim.account.customer.name)
    yield _dollars_by("Reason", claims, lambda claim: claim.get_category_display())


def _dollars_by(title: str, claims: list[Claim], name: Callable[[Claim], str]) -> Grid:
    def figures(some: list[Claim]) -> list[object]:
        disputed, granted = total(c.amount for c in some), total(c.granted or ZERO for c in some)
        waiting = total(c.amount for c in some if c.resolved is None)
        return [len(some), *map(dollars, (disputed, granted, disputed - granted - waiting, waiting))]

    groups = defaultdict(list)
    for claim in claims:
        groups[name(claim)].append(claim)
    rows = [[key, *figures(some)] for key, some in sorted(groups.items())]
    columns = [title, *map(Figure, ("Claims", "Disputed", "Granted", "Denied or withdrawn", "Undecided"))]
    return Grid(f"By {title.lower()}", columns, [*rows, total_row("Total", *figures(claims))] if rows else [])
