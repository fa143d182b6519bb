"""What we write to a customer about a claim."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.letters import letter
from billing.runs.layout.detail import line_name
from common.blocks import Block, Figure, Grid, Note, total_row
from common.money import ZERO, dollars
from disputes.models import Analysis, Claim, Verification


def items_grid(claim: Claim) -> Grid:
    rows = (
        [each.line.number, line_name(each.line), dollars(each.line.amount), dollars(each.amount) if each.amount else ""]
        for each in claim.items.select_related("line")
    )
    return Grid("Lines disputed", [Figure("Line"), "For", Figure("Billed"), Figure("Disputed")], rows)


def analysis_grid(analysis: Analysis) -> Grid:
    columns = [analysis.columns[0], *map(Figure, analysis.columns[1:])]
    return Grid(analysis.title, columns, [*analysis.rows[:-1], total_row(*analysis.rows[-1])], note=analysis.method)


def acknowledgement(claim: Claim) -> bytes:
    return _about(claim, "Claim received", _acknowledging(claim), dated=claim.received)


def request_for_information(claim: Claim, today: date) -> bytes:
    return _about(claim, "Request for information", _asking(claim), dated=today)


def decision(claim: Claim) -> bytes:
    assert claim.resolved
    return _about(claim, "Decision on your claim", _deciding(claim), dated=claim.resolved)


def verification_request(request: Verification) -> bytes:
    tariff, factor = request.account.tariff, request.get_subject_display()
    rule = getattr(tariff.terms_on(request.sent).factors, f"{request.subject}_verification")
    by = f" by {request.reply_due}" if request.reply_due else ""
    text = (
        f"Under section {rule.citation} of the {tariff.name}, please send us{by} the records and the method from which "
        f"you worked out the {factor} that you have reported for this account."
    )
    return letter(request.account, f"{factor} verification", [Note(text)], dated=request.sent)


def _about(claim: Claim, title: str, body: Iterator[Block], *, dated: date) -> bytes:
    about = {"Your claim": claim.reference, "Invoice": f"{claim.invoice} of {claim.invoice.bill_date}"}
    return letter(claim.account, title, body, dated=dated, about=about)


def _acknowledging(claim: Claim) -> Iterator[Block]:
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
    yield from _lacking(claim)
    yield items_grid(claim)


def _lacking(claim: Claim) -> Iterator[Block]:
    if lacks := claim.lacks:
        needs = "\n".join(f"- {need}" for need in lacks)
        yield Note(f"Your notice is incomplete under section {claim.terms.citation}. Please send:\n{needs}")


def _asking(claim: Claim) -> Iterator[Block]:
    yield Note(f"We need more from you before we can decide your claim for {dollars(claim.amount)}.")
    yield from _lacking(claim)
    if claim.question:
        yield Note(claim.question)


def _deciding(claim: Claim) -> Iterator[Block]:
    granted = claim.granted or ZERO
    denied = claim.amount - granted
    outcome = "settled by compromise" if claim.is_compromise else claim.status.replace("_", " ")
    yield Note(f"{'After an in-depth review, your' if claim.review_requested else 'Your'} claim is {outcome}.")
    if claim.decision:
        yield Note(claim.decision, title="Reasons")
    rows = [["Disputed", dollars(claim.amount)], ["Less denied", dollars(denied)]]
    yield Grid("Amounts", ["", Figure("Amount")], [*rows, total_row("Granted", dollars(granted))])
    if granted:
        how = "credited on your next bill" + (", and any credit balance refunded" if claim.account.closed else "")
        final = f" Accepting it settles this bill (section {claim.terms.citation})." * claim.terms.settlement_is_final
        yield Note(f"{dollars(granted)} will be {how}.{final}")
    if denied and claim.withheld > granted:
        yield Note(f"{dollars(claim.withheld - granted)} that you withheld is now payable, with any late charges.")
    if denied and claim.last_day_for_review and not (claim.review_requested or claim.is_compromise):
        yield Note(f"The last day to ask for an in-depth review is {claim.last_day_for_review}.")
    yield items_grid(claim)
    yield from map(analysis_grid, claim.analyses.all()[:1])
