"""Adjustments and write-offs, which a manager approves."""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.models import Adjustment, Invoice, InvoiceLine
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
    """Its charges, less what adjustments and grants have given back."""
    adjusted = total(each.amount for each in invoice.adjustments.filter(status=Adjustment.Status.APPROVED))
    granted = total(hold.granted for hold in invoice.holds.all())
    return max(invoice.new_charges - invoice.credits - adjusted - granted, ZERO)


def _check_size(adjustment: Adjustment) -> None:
    account, invoice = adjustment.account, adjustment.invoice
    approved = account.adjustments.filter(status=Adjustment.Status.APPROVED).exclude(kind=Adjustment.Kind.DEBIT)
    if invoice and adjustment.amount > (left := left_to_credit(invoice)):
        raise Refusal(f"Only {dollars(left)} of {invoice} is left to credit.", field="amount")
    if adjustment.kind == Adjustment.Kind.WRITE_OFF:
        billed = InvoiceLine.objects.filter(invoice__in=account.invoices.issued()).values_list("key", flat=True)
        carried = set(billed.filter(key__startswith="adjustment|"))
        waiting = total(each.amount for each in approved if adjustment_line(each).key not in carried)
        owed = standing_of(account).allocation().balance - waiting
        if adjustment.amount > owed:
            raise Refusal(f"Only {dollars(max(owed, ZERO))} is owed and not yet written off.", field="amount")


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
