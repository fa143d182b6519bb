"""A claim's page, and the parts of it that the forms show above their questions."""

from collections.abc import Iterator
from decimal import Decimal

from billing.ledger.models import InvoiceLine
from billing.runs.evidence import factor_history, rates_and_routes
from common.admin.links import link_to, url_of
from common.blocks import Block, Facts, Grid, Link, Note, SideBySide
from common.money import dollars, total
from disputes.letters import analysis_grid, items_grid
from disputes.models import Claim
from disputes.what_if import disputed_ratings


def the_claim(claim: Claim) -> Facts:
    """Return what the customer claims, and on which bill."""
    facts = {
        "Account": link_to(claim.account, f"{claim.account}, {claim.account.customer}"),
        "Invoice": link_to(claim.invoice, f"{claim.invoice} of {claim.invoice.bill_date}"),
        "Disputed": f"{dollars(claim.amount)}, of which {dollars(claim.withheld)} withheld",
        "Kind": claim.get_category_display(),
        "Their reason": claim.reason,
    }
    return Facts("The claim", facts)


def for_deciding(claim: Claim) -> Iterator[Block]:
    """Yield what a manager needs in order to decide: any warnings, the claim beside its progress, and its analyses."""
    yield from _warnings(claim)
    progress = _progress(claim)
    yield SideBySide([the_claim(claim), progress])
    for analysis in claim.analyses.all():
        yield analysis_grid(analysis)


def claim_page(claim: Claim) -> Iterator[Block]:
    """Yield the whole page: all that is for deciding, what the bill was rated on, the documents and the timeline."""
    yield from for_deciding(claim)
    yield items_grid(claim)
    yield factor_history(claim.account)
    bases = [rating.basis for rating in disputed_ratings(claim)]
    yield from rates_and_routes(bases, list(claim.invoice.lines.all()))
    yield _documents(claim)
    yield _timeline(claim)


def _warnings(claim: Claim) -> Iterator[Note]:
    if claim.status == "untimely":
        yield Note(f"It came after {claim.last_day}, and protects nothing unless a manager admits it.", "error")
    if claim.invoice.is_opening:
        yield Note(f"{claim.invoice} is an opening balance. Its lines and calls are in the previous billing system.")
    if not claim.is_live:
        return
    if lacks := claim.lacks:
        yield Note(f"The notice is incomplete. It lacks {' and '.join(lacks)}.", "warning")
    if true_ups := _true_ups_of_the_bill(claim):
        yield Note(
            f"True-ups have credited {dollars(-true_ups)} of this bill. Those since the claim count toward a grant.",
            "warning",
        )


def _true_ups_of_the_bill(claim: Claim) -> Decimal:
    """Return the sum of the later bills' corrections (true-ups) of the disputed bill. A credit is negative."""
    true_ups = InvoiceLine.objects.filter(invoice__in=claim.account.invoices.issued(), is_true_up=True)
    return total(line.amount for line in true_ups.filter(corrects=claim.invoice.bill_date))


def _progress(claim: Claim) -> Facts:
    """Return how far the claim has come. What is blank is not shown."""
    recommended = ""
    if claim.recommended is not None:
        recommended = f"{dollars(claim.recommended)}, by {claim.recommended_by}: {claim.recommendation}"
    received = str(claim.received)
    if claim.last_day:
        received += f"; the last day was {claim.last_day}"
    granted = ""
    if claim.granted is not None:
        granted = f"{dollars(claim.granted)} on {claim.resolved}. {claim.decision}"
    facts = {
        "Status": claim.standing,
        "Received": received,
        "Answer by": claim.answer_by if claim.is_live else "",
        "Review asked for": claim.review_asked,
        "Assigned to": claim.assignee,
        "Recommended": recommended,
        "Granted": granted,
    }
    return Facts("Progress", facts)


def _documents(claim: Claim) -> Grid:
    """Return links to the claim's letters and files. Each carries a name that `ClaimPage.document` knows."""
    documents = [("Acknowledgement letter", "acknowledgement")]
    if claim.lacks or claim.question:
        documents.append(("Request for information", "request"))
    if claim.stage == Claim.Stage.DECIDED:
        documents.append(("Decision letter", "decision"))
    for attachment in claim.attachments.all():
        documents.append((f"{attachment} (from the customer)", attachment.document))
    for analysis in claim.analyses.all():
        if analysis.document:
            documents.append((f"{analysis}, call by call", analysis.document))
    url = url_of(claim, "document")
    rows = [[Link(title, f"{url}?name={name}")] for title, name in documents]
    return Grid("Documents", ["Download"], rows)


def _timeline(claim: Claim) -> Grid:
    events = claim.events.select_related("made_by")
    rows = [[event.day, event.made_by or "The operator", event.text] for event in events]
    return Grid("Timeline", ["Day", "Who", "What"], rows)
