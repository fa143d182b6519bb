"""Adjustments and write-offs, which a manager approves."""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.models import Adjustment, Invoice
from billing.ledger.receivables import standing_of
from billing.ledger.seals import save_sealed
from billing.rating.lines import Kind, Line, line_key
from common.db.locks import locked
from common.errors import Invalid, Refusal
from common.money import ZERO, dollars, total
from common.permissions import Actor, require, require_second_person

APPROVE = "ledger.approve_adjustment"
SECOND_PERSON = "An adjustment is proposed by one person and approved by another."


def propose(
    account: Account, *, kind: str, amount: Decimal, reason: str, invoice: Invoice | None, token: str, by: Actor
) -> Adjustment:
    """Store an adjustment for a manager to decide. The same token gives the same adjustment, and never another."""
    require(by, "ledger.add_adjustment", "propose adjustments")
    if kind not in Adjustment.Kind.values:
        raise Invalid(f"Choose from {', '.join(Adjustment.Kind.values)}.", field="kind")
    if amount <= 0:
        raise Refusal("Give an amount above zero.", field="amount")
    if invoice and (invoice.account != account or invoice.is_draft or kind == Adjustment.Kind.DEBIT):
        raise Refusal(f"Only a credit or write-off names a bill, and it must be one of {account}.", field="invoice")
    details = {"account": account, "kind": kind, "amount": amount, "reason": reason, "invoice": invoice}
    with locked(account):
        adjustment = Adjustment.objects.filter(token=token).first()
        if adjustment is None:
            adjustment = Adjustment(token=token, requested_by=by, **details)
            _check_size(adjustment)
            save_sealed(adjustment)
        elif any(getattr(adjustment, name) != value for name, value in details.items()):
            raise Refusal(
                f"This form was already sent, as “{adjustment}”, and that has not changed. "
                "If it is wrong, have a manager reject it. For another adjustment, open a new form."
            )
        return adjustment


def decide(adjustment: Adjustment, *, approve: bool, verdict: str = "", today: date, by: Actor) -> None:
    require(by, APPROVE, "approve adjustments")
    status = Adjustment.Status.APPROVED if approve else Adjustment.Status.REJECTED
    with locked(adjustment.account):
        adjustment.refresh_from_db()
        if adjustment.status == status:
            return
        if adjustment.status != Adjustment.Status.WAITING:
            raise Refusal(f"It was already {adjustment.status} by {adjustment.decided_by}.")
        if approve:
            require_second_person(by, adjustment.requested_by, SECOND_PERSON)
            _check_size(adjustment)
        adjustment.status, adjustment.decided, adjustment.decided_by, adjustment.verdict = status, today, by, verdict
        save_sealed(adjustment)


def left_to_credit(invoice: Invoice) -> Decimal:
    """Return a bill's charges, less the credits and grants approved on it. A write-off gives way to a later credit."""
    credits = invoice.adjustments.filter(status=Adjustment.Status.APPROVED, kind=Adjustment.Kind.CREDIT)
    adjusted = total(credit.amount for credit in credits)
    granted = total(hold.granted for hold in invoice.holds.all())
    return max(invoice.new_charges - invoice.credits - adjusted - granted, ZERO)


def _check_size(adjustment: Adjustment) -> None:
    """Refuse a credit for more than its bill charged, or a write-off of more than is unpaid."""
    invoice = adjustment.invoice
    if adjustment.kind == Adjustment.Kind.WRITE_OFF:
        unpaid = _left_to_write_off(adjustment.account, invoice)
        if adjustment.amount > unpaid:
            where = f" on {invoice}" if invoice else ""
            raise Refusal(f"Only {dollars(unpaid)} is owed{where} and not yet written off.", field="amount")
    elif invoice and adjustment.amount > left_to_credit(invoice):
        raise Refusal(f"Only {dollars(left_to_credit(invoice))} of {invoice} is left to credit.", field="amount")


def _left_to_write_off(account: Account, invoice: Invoice | None) -> Decimal:
    """Return what is unpaid on the bill, or on the account, after the write-offs that are approved."""
    standing = standing_of(account)
    still_open = standing.allocation(write_offs=standing.write_offs).open
    if invoice:
        return total(still_open.get(invoice.bill_date, {}).values())
    return total(amount for parts in still_open.values() for amount in parts.values())


def adjustment_line(adjustment: Adjustment) -> Line:
    is_debit, invoice = adjustment.kind == Adjustment.Kind.DEBIT, adjustment.invoice
    return Line(
        kind=Kind.ONE_TIME if is_debit else Kind.CREDITS,
        key=line_key("adjustment", adjustment.pk),
        element=adjustment.kind,
        description=f"{adjustment.get_kind_display()}{f' on {invoice}' if invoice else ''}: {adjustment.reason}",
        amount=adjustment.amount if is_debit else -adjustment.amount,
        book=Book.BAD_DEBT if adjustment.kind == Adjustment.Kind.WRITE_OFF else Book.ALLOWANCES,
        corrects=invoice.bill_date if invoice else None,
    )
