"""Confirming firm matches in bulk: those that a clerk was shown, or all that are waiting."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import F, QuerySet

from billing.bank import entries
from billing.bank.models import BankItem
from billing.bank.statements import LOCK, match_again
from billing.ledger.payments import ENTER
from common.db.locks import exclusively
from common.errors import Refusal
from common.permissions import Actor, require


@dataclass
class Outcome:
    """The items that were confirmed, and those that the books refused, each with why."""

    confirmed: list[BankItem] = field(default_factory=list)
    refused: dict[BankItem, str] = field(default_factory=dict)


def firm_and_waiting() -> QuerySet[BankItem]:
    """Return the firm matches. Take-backs come first, so that a corrected credit is never in the books twice."""
    firm = BankItem.objects.filter(status=BankItem.Status.WAITING, is_firm=True)
    return firm.order_by(F("takes_back").asc(nulls_last=True), "date", "pk")


def confirm(items: Collection[int] | None, *, today: date, by: Actor) -> Outcome:
    """Confirm those of the items with these ids whose match is still firm. With None, confirm every firm match.

    One that the books refuse, such as a credit dated tomorrow, goes on waiting and does not stop the others.
    """
    require(by, ENTER, "decide bank items")
    only = {} if items is None else {"pk__in": items}
    outcome = Outcome()
    with exclusively(LOCK):
        match_again(**only)
        for item in firm_and_waiting().filter(**only):
            try:
                with transaction.atomic():
                    _confirm(item, today=today, by=by)
            except Refusal as refusal:
                outcome.refused[item] = str(refusal)
            else:
                outcome.confirmed.append(item)
        if outcome.confirmed:  # What still waits may be the return, or another report, of these payments.
            match_again()
    return outcome


def _confirm(item: BankItem, *, today: date, by: Actor) -> None:
    if item.takes_back:
        entries.enter_take_back(item, today=today, by=by)
    else:
        shares = {number: Decimal(amount) for number, amount in item.shares.items()}
        entries.enter_credit(item, shares, today=today, by=by)


def follow_late_remittances(*, today: date) -> list[BankItem]:
    """Split again, as their remittances say, the credits whose split no person chose. Return them."""
    followed = []
    with exclusively(LOCK):
        for item in BankItem.objects.filter(needs_splitting=True, decided_by=None).order_by("pk"):
            if entries.is_as_entered(item):
                try:
                    entries.split_again(item, today=today, by=None)
                except Refusal:  # It stays on the clerks' list.
                    continue
                followed.append(item)
    return followed
