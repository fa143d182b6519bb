"""Finding what was entered by hand, or from a payments file, before the bank reported it.

One bank item may have been entered as several payments: a check that pays two accounts, or a deposit of several checks.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import timedelta
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet

from billing.accounts.models import Account
from billing.bank.models import BankItem, is_real_reference
from billing.ledger.double_entries import CLEARING_TIME, TIME_IN_A_DRAWER, number_in
from billing.ledger.models import Payment
from billing.ledger.payees import named_by
from common.errors import Refusal
from common.money import total
from common.spellings import without_zeros

Entry = tuple[Payment, ...]  # Payments that together may be one bank item. The first stands for them all.

_PAYMENT_KINDS = {BankItem.Kind.CREDIT: Payment.Kind.PAYMENT, BankItem.Kind.RETURN: Payment.Kind.RETURN}


class HandEntries:
    """The payments and returns of about the same days as some items, for which no bank item stands."""

    def __init__(self, items: Collection[BankItem]) -> None:
        self._payments = list(_untied(items))
        self._by_amount: dict[Decimal, list[Entry]] = defaultdict(list)
        for entry in _entries(self._payments):
            self._by_amount[abs(total(part.amount for part in entry))].append(entry)

    def like(self, item: BankItem) -> list[Entry]:
        """Return the entries that may be this very item, the likeliest first."""
        numbers = _numbers_of(item)
        accounts = _shares_by_account(item) if self._by_amount[item.amount] else {}
        fits = {}
        for entry in self._by_amount[item.amount]:
            first = entry[0]
            has_its_number = number_in(first.reference) in numbers
            reach = TIME_IN_A_DRAWER if has_its_number else CLEARING_TIME
            if first.kind == _PAYMENT_KINDS[BankItem.Kind(item.kind)] and _gap(first, item) <= reach:
                fits[entry] = (has_its_number, first.account in accounts, -_gap(first, item))
        return sorted(fits, key=lambda entry: fits[entry], reverse=True)

    def part_of(self, credit: BankItem) -> Payment | None:
        """Return a payment that may be a part of this credit, or all of it with a slip in the amount.

        It is on one of the proposed accounts, and has the credit's number or the amount of a share.
        """
        shares = _shares_by_account(credit) if self._payments else {}
        numbers = _numbers_of(credit)
        for payment in self._payments:
            if payment.kind != Payment.Kind.PAYMENT or payment.account not in shares:
                continue
            amounts = shares[payment.account]
            if payment.amount in (*amounts, total(amounts)) and _gap(payment, credit) <= CLEARING_TIME:
                return payment
            if number_in(payment.reference) in numbers and _gap(payment, credit) <= TIME_IN_A_DRAWER:
                return payment
        return None


def entries_like(item: BankItem) -> list[Entry]:
    return HandEntries([item]).like(item)


def entered_by_hand(item: BankItem) -> QuerySet[Payment]:
    """Return the payments that may be this very item. An entry of several is stood for by its first."""
    firsts = [entry[0].pk for entry in entries_like(item)]
    return Payment.objects.filter(pk__in=firsts).select_related("account")


def described(entry: Entry) -> str:
    others = f" and {len(entry) - 1} more" if len(entry) > 1 else ""
    return f"{entry[0]} of {entry[0].account}{others}"


def _untied(items: Collection[BankItem]) -> QuerySet[Payment]:
    """Return the payments and returns near these items that are not void, and did not come from a bank item.

    A bank item's payment that was moved to another account still came from it.
    """
    if not items:
        return Payment.objects.none()
    days = [item.date for item in items]
    near = Payment.objects.filter(date__range=(min(days) - TIME_IN_A_DRAWER, max(days) + TIME_IN_A_DRAWER))
    same = {name: OuterRef(name) for name in ("kind", "reference", "date", "amount")}
    moved = Payment.objects.filter(
        **same, pk__lt=OuterRef("pk"), reversal__kind=Payment.Kind.VOID, bank_items__isnull=False
    )
    untied = near.filter(~Exists(moved), kind__in=_PAYMENT_KINDS.values(), bank_items=None)
    return untied.exclude(reversal__kind=Payment.Kind.VOID).select_related("account").order_by("pk")


def _entries(payments: list[Payment]) -> Iterator[Entry]:
    """Yield each payment by itself, and each set of one day that shares a reference, an account or a batch."""
    sets: dict[tuple[object, ...], list[Payment]] = defaultdict(list)
    for payment in payments:
        shared = {
            "itself": payment.pk,
            "reference": without_zeros(payment.reference),
            "account": payment.account_id,
            "batch": payment.batch_id,
        }
        for name, value in shared.items():
            if value is not None:
                sets[payment.kind, payment.date, name, value].append(payment)
    yield from dict.fromkeys(map(tuple, sets.values()))


def _gap(payment: Payment, item: BankItem) -> timedelta:
    return abs(payment.date - item.date)


def _numbers_of(item: BankItem) -> set[str]:
    references = (each for report in item.reports for each in (report.bank_reference, report.customer_reference))
    return {number_in(reference) for reference in references if is_real_reference(reference)}


def _shares_by_account(item: BankItem) -> dict[Account, list[Decimal]]:
    amounts = defaultdict(list)
    for number, share in item.shares.items():
        try:
            account, _ = named_by(number)
        except Refusal:  # Confirming it will say why.
            continue
        amounts[account].append(Decimal(share))
    return dict(amounts)
