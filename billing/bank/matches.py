"""Proposing what a bank item is for: by invoice number, then by account, then by amount alone.

An account is named by its BAN, or billing account number. A match is firm if the payer named the invoice or account and
nothing speaks against it. Only firm matches can be confirmed in bulk.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from billing.accounts.models import Account
from billing.bank.models import METHODS, BankItem
from billing.ledger.allocation import Allocation
from billing.ledger.models import Payment
from billing.ledger.receivables import standings
from common.money import ZERO, total

MOST_WORDS_IN_A_NUMBER = 4
SHORTEST_NUMERIC_NAME = 5  # Shorter runs of digits turn up in any bank text by chance.
CLEARING_TIME = timedelta(days=7)  # How far apart a clerk's date for a payment and the bank's may be.


class Bill(NamedTuple):
    """An issued bill or an opening balance, with what is still owed on it."""

    number: str
    account: Account
    bill_date: date
    owed: Decimal


def squeezed(text: str) -> str:
    """Return only the letters and digits, in capitals, so that "zayo-000001" and "ZAYO 000001" are the same."""
    return "".join(_words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[0-9A-Z]+", text.upper())


def _is_distinctive(name: str) -> bool:
    """Return whether a bank's text that has this name in it is likely to mean it."""
    return not name.isdecimal() or len(name) >= SHORTEST_NUMERIC_NAME


def mentions(item: BankItem) -> set[str]:
    """Return all that could be a number in the item's references and text: every short run of whole words, squeezed.

    Banks drop hyphens and break lines anywhere, so one number may arrive as several words.
    """
    words = _words(f"{item.bank_reference} {item.customer_reference} {item.text}")
    words += [word.removeprefix("INV") for word in words if word.startswith("INV")]
    runs = set()
    for start in range(len(words)):
        for length in range(1, MOST_WORDS_IN_A_NUMBER + 1):
            runs.add("".join(words[start : start + length]))
    return runs


def returnable(item: BankItem) -> QuerySet[Payment]:
    """Return the payments that a returned item could be: of its amount, no later than it, and not yet undone."""
    alike = Payment.objects.filter(kind=Payment.Kind.PAYMENT, amount=item.amount, date__lte=item.date)
    return alike.filter(reversal=None).select_related("account")


def entered_by_hand(item: BankItem) -> QuerySet[Payment]:
    """Return the payments that may be this very credit, entered before the statement came."""
    days = (item.date - CLEARING_TIME, item.date + CLEARING_TIME)
    alike = Payment.objects.filter(kind=Payment.Kind.PAYMENT, amount=item.amount, date__range=days, bank_items=None)
    return alike.exclude(reversal__kind=Payment.Kind.VOID).select_related("account")


def match(items: Iterable[BankItem]) -> None:
    """Give each item its proposal, without saving it."""
    receivables = None  # It reads every account, so it is made only if there is a credit.
    for item in items:
        item.shares = {}
        item.returns = None
        item.is_firm = False
        if item.kind == BankItem.Kind.RETURN:
            _match_return(item)
            continue
        if receivables is None:
            receivables = Receivables()
        receivables.match(item)
        _warn_if_entered_by_hand(item)


def _warn_if_entered_by_hand(item: BankItem) -> None:
    """Keep a credit from being firm if it looks like a payment on file, which confirming it would enter twice."""
    payment = entered_by_hand(item).first()
    if payment:
        item.is_firm = False
        item.basis += f". It may be on file already, as {payment} of {payment.account}"


def _match_return(item: BankItem) -> None:
    """Propose the payment that a returned item undoes, if only one fits best."""
    payments, basis = _likeliest_returned(item)
    if len(payments) == 1:
        item.returns = payments[0]
        item.basis = basis
    elif payments:
        item.basis = f"{len(payments)} payments have this amount"
    else:
        item.basis = "No payment has this amount"


def _likeliest_returned(item: BankItem) -> tuple[list[Payment], str]:
    """Return the payments that fit a returned item best, and in what way they fit."""
    names = mentions(item)
    candidates = list(returnable(item))
    by_reference = [payment for payment in candidates if squeezed(payment.reference) in names]
    if by_reference:
        return by_reference, "Names the payment's reference"
    by_account = [payment for payment in candidates if squeezed(payment.account.ban) in names]
    if by_account:
        return by_account, "Names the account"
    return candidates, "Amount only"


class Receivables:
    """Every account and issued bill, by the names that a payer might give and by what is owed."""

    def __init__(self) -> None:
        self._accounts_by_name: dict[str, list[Account]] = defaultdict(list)
        self._bills_by_name: dict[str, list[Bill]] = defaultdict(list)
        # For each amount, the accounts that owe just that, each with the invoice or account number to pay it on.
        self._owing_by_amount: dict[Decimal, dict[Account, str]] = defaultdict(dict)
        accounts = list(Account.objects.all())
        standing_by_id = standings(accounts)
        for account in accounts:
            self._add(account, standing_by_id[account.pk].allocation())

    def _add(self, account: Account, allocation: Allocation) -> None:
        """Index one account and its bills."""
        if _is_distinctive(account.ban):
            self._accounts_by_name[squeezed(account.ban)].append(account)
        self._owing_by_amount[allocation.balance][account] = account.ban
        # Of two equal bills the older is meant, so it comes last and replaces the newer.
        for debt in reversed(allocation.debts.values()):
            owed = total(allocation.open.get(debt.bill_date, {}).values())
            name = squeezed(debt.number)
            if _is_distinctive(name):
                bill = Bill(number=debt.number, account=account, bill_date=debt.bill_date, owed=owed)
                self._bills_by_name[name].append(bill)
            self._owing_by_amount[owed][account] = debt.number

    def match(self, item: BankItem) -> None:
        """Propose which invoices or account a credit pays, and say on what basis. The item is not saved."""
        names = mentions(item)
        bills = self._bills_named(names, dated_by=item.date)
        accounts = self._accounts_named(names)
        owing = self._owing_by_amount.get(item.amount, {})
        could_be_a_customers = item.code in METHODS
        shares: dict[str, Decimal] = {}
        if bills:
            shares = _spread(item.amount, bills)
            item.basis = "Names the invoices" if len(bills) > 1 else "Names the invoice"
            item.is_firm = _leaves_no_doubt(item.amount, bills=bills, accounts=accounts)
        elif len(accounts) == 1:
            shares = {accounts[0].ban: item.amount}
            item.basis = "Names the account"
            item.is_firm = True
        elif accounts:
            item.basis = f"Names several accounts: {', '.join(account.ban for account in accounts)}"
        elif not could_be_a_customers:
            item.basis = "Not the kind of credit that customers send"
        elif len(owing) == 1:
            [number] = owing.values()
            shares = {number: item.amount}
            item.basis = "Amount only"
        elif owing:
            item.basis = f"{len(owing)} accounts owe this amount"
        else:
            item.basis = "No match"
        if not could_be_a_customers:
            item.is_firm = False
        item.shares = {number: f"{amount:.2f}" for number, amount in shares.items()}

    def _bills_named(self, names: set[str], *, dated_by: date) -> list[Bill]:
        """Return the bills with any of these names that are dated on or before a day, oldest first."""
        bills = []
        for name in names & self._bills_by_name.keys():
            bills += [bill for bill in self._bills_by_name[name] if bill.bill_date <= dated_by]
        return sorted(bills, key=lambda bill: (bill.bill_date, bill.number))

    def _accounts_named(self, names: set[str]) -> list[Account]:
        accounts = []
        for name in sorted(names & self._accounts_by_name.keys()):
            accounts += self._accounts_by_name[name]
        return accounts


def _leaves_no_doubt(amount: Decimal, *, bills: list[Bill], accounts: list[Account]) -> bool:
    """Return whether a credit that names these bills and accounts is surely for those bills.

    It must name no account but theirs. If the bills are on several accounts, it must also be just what they owe.
    """
    payers = {bill.account for bill in bills}
    if not payers.issuperset(accounts):
        return False
    return len(payers) == 1 or amount == total(bill.owed for bill in bills)


def _spread(amount: Decimal, bills: list[Bill]) -> dict[str, Decimal]:
    """Return each bill's share of the amount, by invoice number.

    The bills come oldest first, and each takes up to what it owes. The last takes whatever is left.
    """
    *earlier_bills, last_bill = bills
    shares = {}
    left = amount
    for bill in earlier_bills:
        shares[bill.number] = min(left, bill.owed)
        left -= shares[bill.number]
    shares[last_bill.number] = left
    return {number: share for number, share in shares.items() if share > ZERO}
