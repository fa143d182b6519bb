"""The PDF letters to a customer about a claim or a factor, and the tables that they share with the staff pages."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.letters import letter
from billing.runs.layout.detail import line_name
from common.blocks import Block, Figure, Grid, Note, total_row
from common.money import ZERO, dollars
from disputes.models import Analysis, Claim, Verification


def items_grid(claim: Claim) -> Grid:
    """Return a table of the lines that the claim names, with what was billed and what is disputed on each."""
    rows = []
    for item in claim.items.select_related("line"):
        disputed = dollars(item.amount) if item.amount else ""
        rows.append([item.line.number, line_name(item.line), dollars(item.line.amount), disputed])
    return Grid("Lines disputed", [Figure("Line"), "For", Figure("Billed"), Figure("Disputed")], rows)


def analysis_grid(analysis: Analysis) -> Grid:
    """Return a stored analysis as a table. Its first column names the rows, and its last row is the total."""
    name_column, *figure_columns = analysis.columns
    *rows, totals = analysis.rows
    columns = [name_column, *map(Figure, figure_columns)]
    return Grid(analysis.title, columns, [*rows, total_row(*totals)], note=analysis.method)


def acknowledgement(claim: Claim) -> bytes:
    """Return the letter that says that the claim was received, whether it is timely, and what it lacks."""
    return _claim_letter(claim, "Claim received", _acknowledgment_body(claim), dated=claim.received)


def request_for_information(claim: Claim, today: date) -> bytes:
    """Return the letter that asks for what the claim lacks, and puts our last question."""
    return _claim_letter(claim, "Request for information", _request_body(claim), dated=today)


def decision(claim: Claim) -> bytes:
    """Return the letter that gives the decision on a decided claim, with its reasons and the latest analysis."""
    assert claim.resolved
    return _claim_letter(claim, "Decision on your claim", _decision_body(claim), dated=claim.resolved)


def verification_request(request: Verification) -> bytes:
    """Return the letter that asks a customer for the records behind a factor that it has reported."""
    tariff = request.account.tariff
    factor = request.get_subject_display()
    rule = getattr(tariff.terms_on(request.sent).factors, f"{request.subject}_verification")
    deadline = f" by {request.reply_due}" if request.reply_due else ""
    text = (
        f"Under section {rule.citation} of the {tariff.name}, please send us{deadline} the records and the method from "
        f"which you worked out the {factor} that you have reported for this account."
    )
    return letter(request.account, f"{factor} verification", [Note(text)], dated=request.sent)


def _claim_letter(claim: Claim, title: str, body: Iterator[Block], *, dated: date) -> bytes:
    about = {"Your claim": claim.reference, "Invoice": f"{claim.invoice} of {claim.invoice.bill_date}"}
    return letter(claim.account, title, body, dated=dated, about=about)


def _acknowledgment_body(claim: Claim) -> Iterator[Block]:
    yield Note(f"On {claim.received} we received your claim for {dollars(claim.amount)}.")
    if claim.hold_id:
        yield Note(
            "While it is open, that amount bears no late charge and is left out of any notice. The rest of the bill is "
            "payable as usual. Any part that we deny bears the late charges that it would have."
        )
    else:
        yield Note(
            f"The last day for notice was {claim.last_day} (section {claim.terms.citation}), so the claim is untimely "
            "and the bill is payable in full."
        )
    yield from _what_is_missing(claim)
    yield items_grid(claim)


def _what_is_missing(claim: Claim) -> Iterator[Block]:
    """Yield a note that lists what the customer's notice lacks, if it lacks anything."""
    if lacks := claim.lacks:
        needs = "\n".join(f"- {need}" for need in lacks)
        yield Note(f"Your notice is incomplete under section {claim.terms.citation}. Please send:\n{needs}")


def _request_body(claim: Claim) -> Iterator[Block]:
    yield Note(f"We need more from you before we can decide your claim for {dollars(claim.amount)}.")
    yield from _what_is_missing(claim)
    if claim.question:
        yield Note(claim.question)


def _decision_body(claim: Claim) -> Iterator[Block]:
    granted = claim.granted or ZERO
    denied = claim.amount - granted
    outcome = "settled by compromise" if claim.is_compromise else claim.status.replace("_", " ")
    if claim.review_requested:
        yield Note(f"After an in-depth review, your claim is {outcome}.")
    else:
        yield Note(f"Your claim is {outcome}.")
    if claim.decision:
        yield Note(claim.decision, title="Reasons")
    rows = [["Disputed", dollars(claim.amount)], ["Less denied", dollars(denied)]]
    yield Grid("Amounts", ["", Figure("Amount")], [*rows, total_row("Granted", dollars(granted))])
    if granted:
        yield _how_the_grant_is_paid(claim, granted)
    if denied and claim.withheld > granted:
        yield Note(f"{dollars(claim.withheld - granted)} that you withheld is now payable, with any late charges.")
    if denied and claim.last_day_for_review and not (claim.review_requested or claim.is_compromise):
        if claim.review_asked:
            yield Note(f"We will now make the in-depth review that you asked for on {claim.review_asked}.")
        else:
            yield Note(f"The last day to ask for an in-depth review is {claim.last_day_for_review}.")
    yield items_grid(claim)
    if latest_analysis := claim.analyses.first():
        yield analysis_grid(latest_analysis)


def _how_the_grant_is_paid(claim: Claim, granted: Decimal) -> Note:
    text = f"{dollars(granted)} will be credited on your next bill"
    if claim.account.closed:
        text += ", and any credit balance refunded"
    text += "."
    if claim.terms.settlement_is_final:
        text += f" Accepting it settles this bill (section {claim.terms.citation})."
    return Note(text)
