"""Taking a claim in, and adding to it."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from billing.ledger import bookkeeping
from billing.ledger.grants import scope_of
from billing.ledger.models import Hold, Invoice, InvoiceLine
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.files.storage import keep_document
from common.money import dollars, total
from common.permissions import Actor, require
from disputes.models import Claim, ClaimItem
from disputes.workflow import DECIDE, WORK, note, working_on

Items = Mapping[InvoiceLine, Decimal | None]
AMENDABLE = ("amount", "withheld", "category", "reason", "is_formal")


def numbered_lines(invoice: Invoice, numbers: Iterable[int]) -> Items:
    wanted = set(numbers)
    lines = invoice.lines.filter(number__in=wanted)
    if wanted and invoice.is_opening:
        raise Refusal(f"{invoice} is an opening balance, which has no lines", field="lines")
    if len(lines) != len(wanted):
        raise Refusal(f"{invoice} has lines 1 to {invoice.lines.count()}", field="lines")
    return dict.fromkeys(lines)


def take_in(claim: Claim, items: Items, *, today: date, by: Actor) -> Claim:
    """Store a new claim. If it is timely, its amount is held from late charges and notices."""
    require(by, WORK, "enter claims")
    invoice = claim.invoice
    refuse_if_ahead(claim.received, today, field="received")
    if invoice.is_draft or claim.received < invoice.bill_date:
        raise Refusal(f"{invoice} had not been issued by {claim.received}", field="received")
    with locked(invoice.account) as account:
        if Claim.objects.filter(reference=claim.reference).exists():
            raise Refusal(f"{claim} is already on file", field="reference")
        claim.account = account
        settled = invoice.claims.filter(granted__gt=0, resolved__lte=claim.received).first()
        if settled and claim.terms.settlement_is_final:
            cause = f"{invoice} was settled by {settled} on {settled.resolved}, which is final ({claim.terms.citation})"
            raise Refusal(cause, field="bill_date")
        _check_amounts(claim, items)
        claim.save()
        _set_items(claim, items)
        note(claim, f"Received, for {dollars(claim.amount)}.", day=claim.received, by=by, changes_amounts=True)
        if claim.received <= (claim.last_day or date.max):
            _place_hold(claim)
    return claim


def amend(claim: Claim, items: Items | None, *, today: date, by: Actor, **changes: object) -> None:
    """Change what an undecided claim says. `items` is None to keep its lines."""
    with working_on(claim, by=by):
        before = {item.line: item.amount for item in claim.items.select_related("line")}
        items = before if items is None else items
        changed = [name for name in AMENDABLE if name in changes and changes[name] != getattr(claim, name)]
        if not changed and items == before:
            return
        if claim.resolved:
            raise Refusal(f"{claim} has been decided once, so it cannot be amended", field=next(iter(changed), None))
        for name in changed:
            setattr(claim, name, changes[name])
        _check_amounts(claim, items)
        _set_items(claim, items)
        if claim.hold:
            _place_hold(claim)
        if claim.stage == Claim.Stage.RECOMMENDED:
            claim.stage, claim.recommended = Claim.Stage.INVESTIGATED, None
        note(
            claim,
            f"Amended: now {dollars(claim.amount)}, on {len(items) or 'no named'} lines.",
            day=today,
            by=by,
            changes_amounts=True,
        )


def admit(claim: Claim, *, reason: str, today: date, by: Actor) -> None:
    """Treat an untimely claim as timely."""
    require(by, DECIDE, "admit an untimely claim")
    with working_on(claim, by=by):
        if not claim.hold:
            _place_hold(claim)
            note(claim, f"Admitted although untimely: {reason}", day=today, by=by, changes_amounts=True)


def attach(claim: Claim, name: str, content: bytes, *, today: date, by: Actor) -> None:
    require(by, WORK, "add attachments")
    with locked(claim.account):
        if claim.attachments.get_or_create(document=keep_document(content, ".bin"), defaults={"name": name})[1]:
            note(claim, f"Attached {name}.", day=today, by=by)


def _check_amounts(claim: Claim, items: Items) -> None:
    invoice = claim.invoice
    others = invoice.claims.exclude(pk=claim.pk).exclude(stage=Claim.Stage.WITHDRAWN)
    charges, claimed = invoice.new_charges - invoice.credits, total(other.amount for other in others)
    if not 0 < claim.amount <= charges - claimed:
        already = f", of which {dollars(claimed)} is already claimed" if claimed else ""
        raise Refusal(f"must be above zero, and {invoice} charged {dollars(charges)}{already}", field="amount")
    if not 0 <= claim.withheld <= claim.amount:
        raise Refusal("cannot be more than the amount disputed", field="withheld")
    for line, amount in items.items():
        if line.invoice_id != invoice.pk or not 0 < (amount or line.amount) <= line.amount:
            raise Refusal(f"line {line.number} of {invoice} charged {dollars(line.amount)}", field="lines")
    most = total(line.amount if amount is None else amount for line, amount in items.items())
    if items and (claim.amount > most or (None not in items.values() and claim.amount != most)):
        raise Refusal(f"the lines named come to {dollars(most)}", field="amount")


def _set_items(claim: Claim, items: Items) -> None:
    claim.items.all().delete()
    ClaimItem.objects.bulk_create(ClaimItem(claim=claim, line=line, amount=amount) for line, amount in items.items())


def _place_hold(claim: Claim) -> None:
    hold = claim.hold or Hold(invoice=claim.invoice, reference=claim.reference, opened=claim.received)
    hold.amount = claim.amount
    hold.scopes = sorted({scope_of(item.line.as_line()) for item in claim.items.select_related("line")})
    bookkeeping.record(hold)
    claim.hold = hold
    claim.save()
