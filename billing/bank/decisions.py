"""A clerk's decisions about bank items. Each item is decided once, however often a form is sent."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.accounts.models import Account
from billing.bank import matches
from billing.bank.models import BankItem
from billing.bank.statements import LOCK, match_again
from billing.ledger import payments
from billing.ledger.models import Invoice, Payment
from billing.ledger.payees import named_by
from common.db.locks import exclusively
from common.errors import Refusal
from common.money import ZERO, dollars, total
from common.permissions import Actor, require


@contextmanager
def _deciding(item: BankItem, status: BankItem.Status, by: Actor) -> Iterator[None]:
    """Run the block under the lock if the item still waits, and then save the item as decided, with this status."""
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        if not item.is_waiting:
            raise Refusal(f"{item} is already {item.status}.")
        yield
        item.status = status
        item.decided_by = by
        item.decided_at = timezone.now()
        item.save()


def confirm_credit(item: BankItem, shares: Mapping[str, Decimal], *, today: date, by: Actor) -> None:
    """Enter a payment on each account that has a share. Shares are by invoice or account number."""
    if item.kind != BankItem.Kind.CREDIT:
        raise Refusal(f"{item} is not a credit.")
    shared_out = total(shares.values())
    if shared_out != item.amount:
        raise Refusal(f"The amounts come to {dollars(shared_out)}, not {dollars(item.amount)}.")
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        for receipt in _receipts(item, shares):
            item.payments.add(payments.receive(receipt, today=today, by=by))
    # A returned item that is waiting may be for one of these new payments.
    match_again(kind=BankItem.Kind.RETURN, amount=item.amount)


def _receipts(item: BankItem, shares: Mapping[str, Decimal]) -> Iterator[payments.Receipt]:
    """Yield one receipt for each account that has a share, with those of its bills that the shares name."""
    amounts: dict[Account, Decimal] = defaultdict(lambda: ZERO)
    bills: dict[Account, dict[Invoice, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for number, amount in shares.items():
        account, invoice = named_by(number)
        amounts[account] += amount
        if invoice:
            bills[account][invoice] += amount
    for account in sorted(amounts, key=lambda account: account.ban):  # Accounts are always locked in this order.
        yield payments.Receipt(
            account=account,
            reference=_reference_on(account, item),
            day=item.date,
            amount=amounts[account],
            method=item.method,
            bills=bills[account],
        )


def _reference_on(account: Account, item: BankItem) -> str:
    """Return the item's reference, with the item's id added if the account already has a payment with it.

    Banks reuse references, and a payment with a known one would be taken for that payment.
    """
    if payments.find_payment(account, item.reference):
        return f"{item.reference}-{item.pk}"
    return item.reference


def confirm_firm_matches(items: Collection[int], *, today: date, by: Actor) -> int:
    """Confirm, all or none, those of the credits with these ids whose match is still firm. Return how many."""
    require(by, payments.ENTER, "decide bank items")
    with transaction.atomic():
        match_again(pk__in=items)
        still_firm = BankItem.objects.filter(pk__in=items, status=BankItem.Status.WAITING, is_firm=True)
        credits = list(still_firm.order_by("date"))
        for credit in credits:
            shares = {number: Decimal(amount) for number, amount in credit.shares.items()}
            confirm_credit(credit, shares, today=today, by=by)
    return len(credits)


def confirm_as_entered(item: BankItem, payment: Payment, *, by: Actor) -> None:
    """Tie a credit to a payment that is already in the books. No money is entered."""
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        if item.kind != BankItem.Kind.CREDIT or payment not in matches.entered_by_hand(item):
            raise Refusal(f"{payment} differs in amount or date, or has its own bank item.", field="payment")
        item.payments.add(payment)
        item.note = "It was already on file."


def confirm_return(item: BankItem, payment: Payment, *, today: date, by: Actor) -> None:
    """Undo the payment that the bank returned, with an entry dated on the returned item's day."""
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        if item.kind != BankItem.Kind.RETURN or payment not in matches.returnable(item):
            raise Refusal(f"{payment} differs in amount, is later, or is undone already.", field="payment")
        note = f"Returned in {item.file}, row {item.row}"
        reversal = payments.undo(payment, kind=Payment.Kind.RETURN, day=item.date, note=note, today=today, by=by)
        item.payments.add(reversal)


def dismiss(item: BankItem, *, reason: str, by: Actor) -> None:
    """Set aside an item that has nothing to do with our bills. Nothing is entered."""
    with _deciding(item, BankItem.Status.DISMISSED, by):
        item.note = reason


def reopen(item: BankItem, *, by: Actor) -> None:
    """Make a dismissed item wait again, with a new proposal. A confirmed item stays as it is."""
    require(by, payments.ENTER, "decide bank items")
    dismissed = BankItem.objects.filter(pk=item.pk, status=BankItem.Status.DISMISSED)
    dismissed.update(status=BankItem.Status.WAITING, note="", decided_by=None, decided_at=None)
    match_again(pk=item.pk)
