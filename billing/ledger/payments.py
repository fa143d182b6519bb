"""Taking, undoing, redirecting and refunding payments. Doing any of them twice does it once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.accounts.models import Account
from billing.ledger import bookkeeping
from billing.ledger.models import Invoice, Payment, PaymentBatch, PaymentDirection
from billing.ledger.postings import payment_entry, post
from billing.ledger.receivables import standing_of
from common.db.codes import with_code
from common.db.locks import exclusively, locked
from common.errors import Refusal, refuse_if_ahead
from common.money import dollars, total
from common.permissions import Actor, require
from common.spellings import without_zeros

ENTER = "ledger.add_payment"


@dataclass(frozen=True)
class Receipt:
    account: Account
    reference: str
    day: date
    amount: Decimal
    method: str = Payment.Method.ACH
    bills: Mapping[Invoice, Decimal] = field(default_factory=dict)


def find_payment(account: Account, reference: str) -> Payment | None:
    """Return the account's payment with this reference, whatever its case and leading zeros, or None.

    One that stands comes before one that was voided. Older books may have both 00771 and 771, and then each is found
    by its own spelling.
    """
    alike = _with_reference(account, Payment.Kind.PAYMENT, reference)
    return max(alike, key=lambda each: (not is_void(each), each.reference == reference, each.attempt), default=None)


def _with_reference(account: Account, kind: Payment.Kind, reference: str) -> list[Payment]:
    """Return the account's payments of one kind whose reference is this one, however it is spelled."""
    wanted = without_zeros(reference)
    references = account.payments.filter(kind=kind).values_list("pk", "reference")
    found = [pk for pk, stored in references if without_zeros(stored) == wanted]
    return list(account.payments.filter(pk__in=found).select_related("reversal"))


def is_void(payment: Payment) -> bool:
    return payment.undone_by is not None and payment.undone_by.kind == Payment.Kind.VOID


def receive(receipt: Receipt, *, today: date, by: Actor, batch: PaymentBatch | None = None) -> Payment:
    require(by, ENTER, "enter payments")
    refuse_if_ahead(receipt.day, today, field="date")
    receipt.account.check_not_long_before_opening(receipt.day, "date")
    if receipt.amount <= 0:
        raise Refusal("a payment is more than zero; money paid back is a refund", field="amount")
    with locked(receipt.account) as account:
        earlier = find_payment(account, receipt.reference)
        if earlier and not is_void(earlier):
            given = {"amount": receipt.amount, "date": receipt.day, "method": receipt.method}
            for name, value in given.items():
                if getattr(earlier, name) != value:
                    cause = f"{earlier} is on file with {name} {getattr(earlier, name)}. If that is wrong, void it."
                    raise Refusal(cause, field=name)
            ever_named = [direction.bills for direction in earlier.directions.all()]
            if receipt.bills and _by_bill_date(receipt.bills) not in ever_named:
                raise Refusal(f"{earlier} is on file, and does not name these bills. If it should, reallocate it.")
            return earlier
        payment = enter(
            account,
            reference=receipt.reference,
            attempt=earlier.attempt + 1 if earlier else 1,
            date=receipt.day,
            amount=receipt.amount,
            method=receipt.method,
            batch=batch,
            entered_by=by,
        )
        direct(payment, receipt.bills, by=by)
        return payment


def enter(account: Account, **details: object) -> Payment:
    """Store and post a movement of money. The caller holds the account's lock."""
    payment = Payment(account=account, **details)
    bookkeeping.record(payment)
    post(account.pk, [payment_entry(payment)])
    return payment


def receive_batch(
    reference: str, receipts: Sequence[Receipt], *, day: date, control_total: Decimal, today: date, by: Actor
) -> PaymentBatch:
    """All or none. Receipts with one account and reference are one payment, spread over their bills."""
    require(by, ENTER, "enter payments")
    if (added := total(receipt.amount for receipt in receipts)) != control_total or not receipts:
        cause = f"The payments come to {dollars(added)}, which is {dollars(abs(added - control_total))} from this."
        raise Refusal(cause if receipts else "The batch has no payments.", field="control_total")
    with exclusively("payment batches"):
        if earlier := with_code(reference, PaymentBatch.objects.all(), "reference"):
            reference = earlier.reference
        batch, is_new = PaymentBatch.objects.get_or_create(
            reference=reference, defaults={"date": day, "control_total": control_total}
        )
        for receipt in _merged(receipts):
            payment = receive(receipt, today=today, by=by, batch=batch if is_new else None)
            if payment.batch != batch or batch.control_total != control_total:
                raise Refusal(
                    f"{payment} of {payment.account} is already on file." if is_new else f"Batch {batch} exists."
                )
        return batch


def _merged(receipts: Sequence[Receipt]) -> list[Receipt]:
    parts = defaultdict(list)
    for receipt in receipts:
        parts[receipt.account.ban, without_zeros(receipt.reference), receipt.day, receipt.method].append(receipt)
    merged = []
    for _, same in sorted(parts.items()):
        bills: dict[Invoice, Decimal] = defaultdict(Decimal)
        for invoice, amount in (named for part in same for named in part.bills.items()):
            bills[invoice] += amount
        merged.append(replace(same[0], amount=total(part.amount for part in same), bills=bills))
    return merged


def direct(
    payment: Payment, bills: Mapping[Invoice, Decimal], *, by: Actor, reason: str = "", is_from_a_file: bool = False
) -> None:
    """Say which bills a payment is for. The rest of it goes to the oldest.

    A reallocation comes with a reason. Without one, the bills count as those that the payer named with the payment.
    `is_from_a_file` marks a change that a payments file made, which a later file may change again.
    """
    require(by, ENTER, "reallocate payments")
    for invoice, amount in bills.items():
        if invoice.account_id != payment.account_id or invoice.is_draft:
            raise Refusal(f"{invoice} is not an issued bill of {payment.account}", field="bill_date")
        if invoice.bill_date > payment.date:
            raise Refusal(f"{invoice} is dated after the payment", field="bill_date")
        if amount <= 0:
            raise Refusal(f"The amount for {invoice} must be more than zero.")
    if total(bills.values()) > payment.amount:
        raise Refusal(f"The bills come to more than the payment of {dollars(payment.amount)}.")
    named = _by_bill_date(bills)
    with locked(payment.account):
        stored = Payment.objects.get(pk=payment.pk)
        if named == stored.named_bills:
            return
        if stored.kind != Payment.Kind.PAYMENT or stored.undone_by:
            raise Refusal(f"{payment} is not a customer's payment that still stands.", field="bill_date")
        origin = _origin_of_direction(has_reason=bool(reason), is_from_a_file=is_from_a_file)
        bookkeeping.record(PaymentDirection(payment=payment, bills=named, origin=origin, reason=reason, made_by=by))


def _origin_of_direction(*, has_reason: bool, is_from_a_file: bool) -> PaymentDirection.Origin:
    if is_from_a_file:
        return PaymentDirection.Origin.FILE
    if has_reason:
        return PaymentDirection.Origin.REALLOCATION
    return PaymentDirection.Origin.RECEIPT


def _by_bill_date(bills: Mapping[Invoice, Decimal]) -> dict[str, str]:
    return {invoice.bill_date.isoformat(): f"{amount:.2f}" for invoice, amount in bills.items()}


def undo(payment: Payment, *, kind: Payment.Kind, day: date, note: str = "", today: date, by: Actor) -> Payment:
    """The bank returned it, or it was entered in error. Either way it counts as never made."""
    require(by, ENTER, "return or void payments")
    refuse_if_ahead(day, today, field="returned")
    if payment.kind != Payment.Kind.PAYMENT:
        raise Refusal(f"{payment} is not a customer's payment.")
    if day < payment.date:
        raise Refusal(f"the payment was not made until {payment.date}", field="returned")
    with locked(payment.account) as account:
        if earlier := Payment.objects.filter(reverses=payment).first():
            if (earlier.kind, earlier.date) != (kind, day):
                raise Refusal(f"{earlier} is already on file, dated {earlier.date}", field="returned")
            return earlier
        same = {name: getattr(payment, name) for name in ("reference", "attempt", "method")}
        return enter(
            account, kind=kind, date=day, amount=-payment.amount, reverses=payment, note=note, entered_by=by, **same
        )


@transaction.atomic
def move(payment: Payment, to: Account, *, reason: str, today: date, by: Actor) -> Payment:
    """Void a payment on the wrong account and enter it on the right one, both as of its own date."""
    if to == payment.account:
        raise Refusal("The payment is already on that account.", field="account")
    undo(payment, kind=Payment.Kind.VOID, day=payment.date, note=f"Moved to {to}: {reason}", today=today, by=by)
    if (there := find_payment(to, payment.reference)) and not is_void(there):
        raise Refusal(f"{to} already has {there}.", field="account")
    return receive(Receipt(to, payment.reference, payment.date, payment.amount, payment.method), today=today, by=by)


def refund(
    account: Account, *, reference: str, amount: Decimal, method: str, note: str, today: date, by: Actor
) -> Payment:
    require(by, "ledger.refund", "make refunds")
    with locked(account) as account:
        if earlier := next(iter(_with_reference(account, Payment.Kind.REFUND, reference)), None):
            if (earlier.amount, earlier.method) != (-amount, method):
                cause = f"{earlier} is already on file, for {dollars(-earlier.amount)} by {earlier.method}."
                raise Refusal(cause, field="reference")
            return earlier
        credit = standing_of(account).allocation(today).refundable
        if not 0 < amount <= credit:
            raise Refusal(f"The account's credit balance is {dollars(credit)}.", field="amount")
        details = {"reference": reference, "method": method, "note": note, "entered_by": by}
        return enter(account, kind=Payment.Kind.REFUND, date=today, amount=-amount, **details)
