"""Taking a claim in, and adding to it.

A claim that comes by the tariff's last day is timely, and gets a hold: the ledger's record that its amount is in
dispute. `workflow` takes the claim on from here.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from billing.ledger import bookkeeping
from billing.ledger.charge_changes import is_a_charge, part_of
from billing.ledger.charge_history import TAXED, side_of
from billing.ledger.models import Hold, Invoice, InvoiceLine
from billing.rating.lines import Kind
from common.db.codes import spellings_of
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.files.storage import keep_document
from common.money import dollars, total
from common.permissions import Actor, require
from disputes.models import Acceptance, Claim, ClaimItem
from disputes.workflow import DECIDE, WORK, note, working_on

# The lines that a claim names, each with the amount disputed, or None where the customer gave only a total.
Items = Mapping[InvoiceLine, Decimal | None]
AMENDABLE = ("amount", "withheld", "category", "reason", "is_formal")


def numbered_lines(invoice: Invoice, numbers: Iterable[int]) -> Items:
    """Return the invoice's lines of these numbers as items with no amounts, or refuse a number that it lacks."""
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
        if taken := spellings_of(claim.reference, Claim.objects.all(), "reference"):
            raise Refusal(f"{Claim.objects.get(reference=taken[0])} is already on file", field="reference")
        claim.account = account
        _check_bill_is_not_settled(claim)
        _check_amounts(claim, items)
        claim.save()
        _set_items(claim, items)
        note(claim, f"Received, for {dollars(claim.amount)}.", day=claim.received, by=by, changes_amounts=True)
        last_day = claim.last_day
        if last_day is None or claim.received <= last_day:
            _place_hold(claim)
    return claim


def amend(claim: Claim, items: Items | None, *, today: date, by: Actor, **changes: object) -> None:
    """Change what an undecided claim says, and bring its hold into line.

    `changes` gives new values for the AMENDABLE fields, and `items` is None to keep the claim's lines. Any amount that
    was recommended is dropped, because it was for the claim as it stood.
    """
    with working_on(claim, by=by):
        old_items = {item.line: item.amount for item in claim.items.select_related("line")}
        if items is None:
            items = old_items
        changed = [name for name in AMENDABLE if name in changes and changes[name] != getattr(claim, name)]
        if not changed and items == old_items:
            return
        if claim.resolved:
            field = changed[0] if changed else None
            raise Refusal(f"{claim} has been decided once, so it cannot be amended", field=field)
        for name in changed:
            setattr(claim, name, changes[name])
        _check_amounts(claim, items)
        _set_items(claim, items)
        if claim.hold:
            _place_hold(claim)
        if claim.stage == Claim.Stage.RECOMMENDED:
            claim.stage = Claim.Stage.INVESTIGATED
            claim.recommended = None
        text = f"Amended: now {dollars(claim.amount)}, on {len(items) or 'no named'} lines."
        note(claim, text, day=today, by=by, changes_amounts=True)


def admit(claim: Claim, *, reason: str, today: date, by: Actor) -> None:
    """Treat an untimely claim as timely, by giving it a hold from the day it was received."""
    require(by, DECIDE, "admit an untimely claim")
    with working_on(claim, by=by):
        if not claim.hold:
            _place_hold(claim)
            note(claim, f"Admitted although untimely: {reason}", day=today, by=by, changes_amounts=True)


def attach(claim: Claim, name: str, content: bytes, *, today: date, by: Actor) -> None:
    """Keep a file with the claim. The same content is kept only once, whatever its name."""
    require(by, WORK, "add attachments")
    with locked(claim.account):
        document = keep_document(content, ".bin")
        _, is_new = claim.attachments.get_or_create(document=document, defaults={"name": name})
        if is_new:
            note(claim, f"Attached {name}.", day=today, by=by)


def _check_bill_is_not_settled(claim: Claim) -> None:
    """Refuse a claim that came after the bill was settled, if the tariff makes a settlement final.

    A grant settles it, unless the customer is contesting that in a review. So does an adjustment that the customer
    asked for and has accepted.
    """
    if not claim.terms.settlement_is_final:
        return
    invoice = claim.invoice
    grants = invoice.claims.filter(granted__gt=0, resolved__lte=claim.received, stage=Claim.Stage.DECIDED)
    acceptances = Acceptance.objects.filter(adjustment__invoice=invoice, day__lte=claim.received, withdrawn=None)
    if grant := grants.first():
        how = f"{grant} on {grant.resolved}"
    elif acceptance := acceptances.first():
        how = f"a credit of {dollars(acceptance.adjustment.amount)} that was accepted on {acceptance.day}"
    else:
        return
    raise Refusal(f"{invoice} was settled by {how}, which is final ({claim.terms.citation})", field="bill_date")


def _check_amounts(claim: Claim, items: Items) -> None:
    """Refuse amounts that do not fit the bill. Together, a bill's claims cannot be for more than it charged."""
    invoice = claim.invoice
    other_claims = invoice.claims.exclude(pk=claim.pk).exclude(stage=Claim.Stage.WITHDRAWN)
    charges = invoice.new_charges - invoice.credits  # Credits are negative, so this is the sum before them.
    claimed = total(other.amount for other in other_claims)
    if not 0 < claim.amount <= charges - claimed:
        already = f", of which {dollars(claimed)} is already claimed" if claimed else ""
        raise Refusal(f"must be above zero, and {invoice} charged {dollars(charges)}{already}", field="amount")
    if not 0 <= claim.withheld <= claim.amount:
        raise Refusal("cannot be more than the amount disputed", field="withheld")
    if items:
        _check_items(claim, items)


def _check_items(claim: Claim, items: Items) -> None:
    """Refuse items that do not fit their lines, or that do not support the claim's amount.

    If every item has an amount, they must add up to the claim's. Otherwise the claim may be for less than they come to.
    """
    invoice = claim.invoice
    for line, amount in items.items():
        disputed = amount or line.amount
        if line.invoice_id != invoice.pk or not 0 < disputed <= line.amount:
            raise Refusal(f"line {line.number} of {invoice} charged {dollars(line.amount)}", field="lines")
        if not is_a_charge(line.as_line()):
            cause = f"line {line.number} of {invoice} changes a credit. Name the charge, on the bill that carried it"
            raise Refusal(cause, field="lines")
    items_total = total(line.amount if amount is None else amount for line, amount in items.items())
    all_have_amounts = None not in items.values()
    if claim.amount > items_total or (all_have_amounts and claim.amount != items_total):
        raise Refusal(f"the lines named come to {dollars(items_total)}", field="amount")


def _set_items(claim: Claim, items: Items) -> None:
    claim.items.all().delete()
    ClaimItem.objects.bulk_create(ClaimItem(claim=claim, line=line, amount=amount) for line, amount in items.items())


def _place_hold(claim: Claim) -> None:
    """Write the claim's hold into the ledger, or bring the one that it has up to date with its amount and lines."""
    hold = claim.hold or Hold(invoice=claim.invoice, reference=claim.reference, opened=claim.received)
    hold.amount = claim.amount
    lines = [item.line.as_line() for item in claim.items.select_related("line")]
    hold.scopes = sorted({part_of(line) for line in lines})
    sides = {side_of(line.jurisdiction) for line in lines if line.kind in TAXED}
    hold.jurisdiction = sides.pop() if len(sides) == 1 else ""
    hold.kind = _kind_of_charge(claim)
    bookkeeping.record(hold)
    claim.hold = hold
    claim.save()


def _kind_of_charge(claim: Claim) -> str:
    """Return the kind of charge that the claim's category names, or nothing if it is about the whole bill.

    A claim for more than the bill's usage cannot be about usage alone, as when the wrong rate is a circuit's.
    """
    if claim.category == Claim.Category.OTHER:
        return ""
    if claim.category == Claim.Category.LATE_CHARGE:
        return Kind.LATE if claim.invoice.late > 0 else ""
    return Kind.USAGE if claim.amount <= claim.invoice.usage else ""
