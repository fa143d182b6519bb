"""A clerk's decisions about bank items. After each, the waiting items that it bears on get new proposals."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from billing.bank import entries, firm_matches, hand_entries, matches, repeats, restatements
from billing.bank.entries import deciding
from billing.bank.models import BankItem
from billing.bank.return_matches import whole_of
from billing.bank.statements import LOCK, match_again
from billing.ledger import payments
from billing.ledger.models import Payment
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require


def confirm_credit(item: BankItem, shares: Mapping[str, Decimal], *, today: date, by: Actor) -> None:
    """Enter a payment on each account that has a share. Shares are by invoice or account number."""
    entries.enter_credit(item, shares, today=today, by=by)
    match_again(amount=item.amount)


def confirm_firm_matches(items: Collection[int], *, today: date, by: Actor) -> int:
    """Confirm those of the items with these ids whose match is still firm. Return how many."""
    return len(firm_matches.confirm(items, today=today, by=by).confirmed)


def confirm_as_entered(item: BankItem, payment: Payment, *, by: Actor) -> None:
    """Tie an item to a payment or return in the books, and to any others that make it up. Nothing is entered."""
    with deciding(item, BankItem.Status.CONFIRMED, by):
        entry = next((entry for entry in hand_entries.entries_like(item) if entry[0] == payment), None)
        if entry is None:
            raise Refusal(f"{payment} differs in amount or date, or has its own bank item.", field="payment")
        if item.takes_back and item.kind == BankItem.Kind.RETURN:
            raise Refusal(f"{item} is the bank's correction, and not a returned payment.")
        item.payments.add(*entry)
        item.note = "It was already on file."
    match_again(amount=item.amount)


def confirm_return(item: BankItem, payment: Payment, *, today: date, by: Actor) -> None:
    """Undo the payment that the bank returned, with an entry dated on the returned item's day."""
    with deciding(item, BankItem.Status.CONFIRMED, by):
        if item.takes_back:
            raise Refusal(f"{item} is the bank's correction, and not a returned payment.")
        if item.kind != BankItem.Kind.RETURN or payment not in matches.returnable(item):
            raise Refusal(f"{payment} differs in amount, is later, or is undone already.", field="payment")
        note = f"Returned in {item.file}, row {item.row}"
        for part in whole_of(payment, item):
            reversal = payments.undo(part, kind=Payment.Kind.RETURN, day=item.date, note=note, today=today, by=by)
            item.payments.add(reversal)
    match_again(amount=item.amount)


def confirm_take_back(item: BankItem, *, today: date, by: Actor) -> None:
    """Void the payments of a credit that the bank no longer reports."""
    entries.enter_take_back(item, today=today, by=by)
    match_again(date=item.date)


def confirm_as_repeat(item: BankItem, other: BankItem, *, by: Actor) -> None:
    """Join a waiting item to one of another file that a clerk knows to be the same money. Nothing is entered."""
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        other.refresh_from_db()
        if not item.is_waiting:
            raise Refusal(f"{item} is already {item.status}.")
        if item.takes_back or other not in matches.lookalikes(item):
            raise Refusal(f"{other} differs in amount, date or payer, or is tied to another item.", field="other")
        repeats.join(item, other)
        restatements.settle_days_of([item, other])
        [head] = repeats.heads_of([item.pk])
        repeats.note_late_remittance(head, matches.Receivables())
        match_again(amount=item.amount)


def separate(item: BankItem, *, by: Actor) -> None:
    """Part a repeat from the item that it was taken to repeat, because it is other money. It then waits by itself."""
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        if item.status != BankItem.Status.REPEAT:
            raise Refusal(f"{item} is not a repeat.")
        if item.own_remittance:
            BankItem.objects.filter(repeats=item).update(needs_splitting=False)
        head = item.same_as
        item.same_as = None
        item.status = BankItem.Status.ADVICE if item.is_advice else BankItem.Status.WAITING
        item.save()
        if head and head.date != item.date:
            restatements.settle_days_of([head])
        match_again(amount=item.amount)


def keep_split(item: BankItem, *, by: Actor) -> None:
    """Leave a confirmed credit as it is in the books, although a later remittance splits it otherwise."""
    require(by, payments.ENTER, "decide bank items")
    BankItem.objects.filter(pk=item.pk).update(needs_splitting=False)


def dismiss(item: BankItem, *, reason: str, by: Actor) -> None:
    """Set aside an item that has nothing to do with our bills. Nothing is entered."""
    with deciding(item, BankItem.Status.DISMISSED, by):
        item.note = reason
    if item.takes_back:  # The credits that might have replaced that one are no longer in doubt.
        match_again(date=item.date)
    else:
        match_again(amount=item.amount)


def reopen(item: BankItem, *, by: Actor) -> None:
    """Make a dismissed or retracted item wait again, with a new proposal. Any other item stays as it is.

    If another item has come to stand for its money, it becomes that one's repeat instead.
    """
    require(by, payments.ENTER, "decide bank items")
    with exclusively(LOCK):
        item.refresh_from_db()
        if not item.can_be_reopened:
            return
        item.status = BankItem.Status.REPEAT if item.same_as else BankItem.Status.WAITING
        item.note = ""
        item.is_firm = False  # Matching does not look at a take-back again, so a clerk has to.
        item.decided_by = None
        item.decided_at = None
        item.save()
        match_again(amount=item.amount)
