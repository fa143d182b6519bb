"""Proposing what a bank item is for: by invoice number, then by account, then by amount alone."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from billing.accounts.models import Account
from billing.bank.models import METHODS, BankItem
from billing.ledger.models import Payment
from billing.ledger.receivables import standings
from common.money import ZERO, total

MOST_WORDS_IN_A_NUMBER = 4
SHORTEST_NUMERIC_NAME = 5  # Shorter runs of digits turn up in any bank text by chance.
CLEARING_TIME = timedelta(days=7)


class Bill(NamedTuple):
    number: str
    account: Account
    bill_date: date
    owed: Decimal


def squeezed(text: str) -> str:
    return "".join(re.findall(r"[0-9A-Z]+", text.upper()))


def _is_telling(name: str) -> bool:
    return not name.isdecimal() or len(name) >= SHORTEST_NUMERIC_NAME


def mentions(item: BankItem) -> set[str]:
    """Every short run of whole words, squeezed, since banks drop hyphens and break lines anywhere."""
    words = re.findall(r"[0-9A-Z]+", f"{item.bank_reference} {item.customer_reference} {item.text}".upper())
    words += [word.removeprefix("INV") for word in words if word.startswith("INV")]
    lengths = range(1, MOST_WORDS_IN_A_NUMBER + 1)
    return {"".join(words[start : start + length]) for start in range(len(words)) for length in lengths}


def returnable(item: BankItem) -> QuerySet[Payment]:
    """The payments that a returned item could be."""
    same = Payment.objects.filter(kind=Payment.Kind.PAYMENT, amount=item.amount, date__lte=item.date)
    return same.filter(reversal=None).select_related("account")


def entered_by_hand(item: BankItem) -> QuerySet[Payment]:
    """The payments that may be this very credit, entered before the statement came."""
    days = (item.date - CLEARING_TIME, item.date + CLEARING_TIME)
    same = Payment.objects.filter(kind=Payment.Kind.PAYMENT, amount=item.amount, date__range=days, bank_items=None)
    return same.exclude(reversal__kind=Payment.Kind.VOID).select_related("account")


def match(items: Iterable[BankItem]) -> None:
    """Give each item its proposal, without saving it."""
    receivables = None
    for item in items:
        item.shares, item.returns, item.is_firm = {}, None, False
        if item.kind == BankItem.Kind.RETURN:
            _match_return(item)
            continue
        receivables = receivables or Receivables()
        receivables.match(item)
        if payment := entered_by_hand(item).first():
            item.is_firm = False
            item.basis += f". It may be on file already, as {payment} of {payment.account}"


def _match_return(item: BankItem) -> None:
    said, candidates = mentions(item), list(returnable(item))
    tests = {
        "Names the payment's reference": [p for p in candidates if squeezed(p.reference) in said],
        "Names the account": [p for p in candidates if squeezed(p.account.ban) in said],
        "Amount only": candidates,
    }
    basis, found = next(((basis, found) for basis, found in tests.items() if found), ("", []))
    if len(found) == 1:
        item.returns, item.basis = found[0], basis
    else:
        item.basis = f"{len(found)} payments have this amount" if found else "No payment has this amount"


class Receivables:
    """Every account and issued bill, by the names that a payer might give and by what is owed."""

    def __init__(self) -> None:
        accounts = list(Account.objects.all())
        self._accounts: dict[str, list[Account]] = defaultdict(list)
        self._bills: dict[str, list[Bill]] = defaultdict(list)
        self._owing: dict[Decimal, dict[Account, str]] = defaultdict(dict)
        books = standings(accounts)
        for account in accounts:
            if _is_telling(account.ban):
                self._accounts[squeezed(account.ban)].append(account)
            allocation = books[account.pk].allocation()
            self._owing[allocation.balance][account] = account.ban
            for debt in reversed(allocation.debts.values()):  # Of two equal bills, the older is meant.
                owed = total(allocation.open.get(debt.bill_date, {}).values())
                if _is_telling(name := squeezed(debt.number)):
                    self._bills[name].append(Bill(debt.number, account, debt.bill_date, owed))
                self._owing[owed][account] = debt.number

    def match(self, item: BankItem) -> None:
        said = mentions(item)
        named = (bill for name in said & self._bills.keys() for bill in self._bills[name])
        bills = sorted((bill for bill in named if bill.bill_date <= item.date), key=lambda b: (b.bill_date, b.number))
        accounts = [account for name in sorted(said & self._accounts.keys()) for account in self._accounts[name]]
        shares: dict[str, Decimal] = {}
        if bills:
            shares, item.basis = _spread(item.amount, bills), "Names the invoice" + "s" * (len(bills) > 1)
            payers = {bill.account for bill in bills}
            adds_up = item.amount == total(bill.owed for bill in bills)
            item.is_firm = payers >= set(accounts) and (len(payers) == 1 or adds_up)
        elif len(accounts) == 1:
            shares, item.basis, item.is_firm = {accounts[0].ban: item.amount}, "Names the account", True
        elif accounts:
            item.basis = f"Names several accounts: {', '.join(account.ban for account in accounts)}"
        elif item.code not in METHODS:
            item.basis = "Not the kind of credit that customers send"
        elif len(owing := self._owing.get(item.amount, {})) == 1:
            shares, item.basis = dict.fromkeys(owing.values(), item.amount), "Amount only"
        else:
            item.basis = f"{len(owing)} accounts owe this amount" if owing else "No match"
        item.is_firm &= item.code in METHODS
        item.shares = {paying: f"{amount:.2f}" for paying, amount in shares.items()}


def _spread(amount: Decimal, bills: list[Bill]) -> dict[str, Decimal]:
    """Oldest first, up to what each owes. The last takes whatever is left."""
    shares, left = {}, amount
    for bill in bills:
        shares[bill.number] = left if bill is bills[-1] else min(left, bill.owed)
        left -= shares[bill.number]
    return {number: share for number, share in shares.items() if share > ZERO}
