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
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        if not item.is_waiting:
            raise Refusal(f"{item} is already {item.status}.")
        yield
        item.status, item.decided_by, item.decided_at = status, by, timezone.now()
        item.save()


def confirm_credit(item: BankItem, shares: Mapping[str, Decimal], *, today: date, by: Actor) -> None:
    """Enter a payment on each account that has a share. Shares are by invoice or account number."""
    if item.kind != BankItem.Kind.CREDIT:
        raise Refusal(f"{item} is not a credit.")
    if total(shares.values()) != item.amount:
        raise Refusal(f"The amounts come to {dollars(total(shares.values()))}, not {dollars(item.amount)}.")
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        for receipt in _receipts(item, shares):
            item.payments.add(payments.receive(receipt, today=today, by=by))
    match_again(kind=BankItem.Kind.RETURN, amount=item.amount)


def _receipts(item: BankItem, shares: Mapping[str, Decimal]) -> Iterator[payments.Receipt]:
    amounts: dict[Account, Decimal] = defaultdict(lambda: ZERO)
    bills: dict[Account, dict[Invoice, Decimal]] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for paying, amount in shares.items():
        account, invoice = named_by(paying)
        amounts[account] += amount
        if invoice:
            bills[account][invoice] += amount
    for account in sorted(amounts, key=lambda account: account.ban):  # Accounts are always locked in this order.
        # Banks reuse references, and a payment with a known one would be taken for that payment.
        reference = f"{item.reference}-{item.pk}" if payments.find_payment(account, item.reference) else item.reference
        yield payments.Receipt(account, reference, item.date, amounts[account], item.method, bills[account])


def confirm_firm_matches(items: Collection[int], *, today: date, by: Actor) -> int:
    """Confirm, all or none, those of these credits whose match is still firm. Returns how many."""
    require(by, payments.ENTER, "decide bank items")
    with transaction.atomic():
        match_again(pk__in=items)
        firm = list(
            BankItem.objects.filter(pk__in=items, status=BankItem.Status.WAITING, is_firm=True).order_by("date")
        )
        for item in firm:
            shares = {paying: Decimal(amount) for paying, amount in item.shares.items()}
            confirm_credit(item, shares, today=today, by=by)
    return len(firm)


def confirm_as_entered(item: BankItem, payment: Payment, *, by: Actor) -> None:
    """The credit is a payment that is already in the books."""
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        if item.kind != BankItem.Kind.CREDIT or payment not in matches.entered_by_hand(item):
            raise Refusal(f"{payment} differs in amount or date, or has its own bank item.", field="payment")
        item.payments.add(payment)
        item.note = "It was already on file."


def confirm_return(item: BankItem, payment: Payment, *, today: date, by: Actor) -> None:
    with _deciding(item, BankItem.Status.CONFIRMED, by):
        if item.kind != BankItem.Kind.RETURN or payment not in matches.returnable(item):
            raise Refusal(f"{payment} differs in amount, is later, or is undone already.", field="payment")
        note = f"Returned in {item.file}, row {item.row}"
        item.payments.add(
            payments.undo(payment, kind=Payment.Kind.RETURN, day=item.date, note=note, today=today, by=by)
        )


def dismiss(item: BankItem, *, reason: str, by: Actor) -> None:
    with _deciding(item, BankItem.Status.DISMISSED, by):
        item.note = reason


def reopen(item: BankItem, *, by: Actor) -> None:
    require(by, payments.ENTER, "decide bank items")
    dismissed = BankItem.objects.filter(pk=item.pk, status=BankItem.Status.DISMISSED)
    dismissed.update(status=BankItem.Status.WAITING, note="", decided_by=None, decided_at=None)
    match_again(pk=item.pk)
