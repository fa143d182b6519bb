"""The bills, accounts and customers that a bank item names, and how surely.

An account is named by its BAN, or billing account number.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from billing.accounts.models import Account, Customer
from billing.bank import wording
from billing.bank.models import BankItem
from billing.bank.wording import SHORTEST_NUMERIC_NAME, Strength, squeezed
from billing.ledger.allocation import Allocation
from billing.ledger.models import Payment
from billing.ledger.receivables import standings
from common.money import total
from common.spellings import without_zeros
from tariffs.models import Carrier

Named = TypeVar("Named")


class Bill(NamedTuple):
    """An issued bill or an opening balance, with what is still owed on it."""

    number: str
    account: Account
    bill_date: date
    owed: Decimal


@dataclass(frozen=True)
class Clues:
    """What an item names. The bills come oldest first."""

    bills: dict[Bill, Strength]
    accounts: dict[Account, Strength]
    customers: set[Customer]  # By name.

    @property
    def sure_bills(self) -> list[Bill]:
        return [bill for bill, strength in self.bills.items() if strength == Strength.SURE]

    @property
    def sure_accounts(self) -> list[Account]:
        return [account for account, strength in self.accounts.items() if strength == Strength.SURE]

    @property
    def payers(self) -> set[Customer]:
        """The customers that it names by their names or by sure numbers."""
        accounts = [*self.sure_accounts, *(bill.account for bill in self.sure_bills)]
        return self.customers | {account.customer for account in accounts}


def numbers_in(reports: Iterable[BankItem], label: re.Pattern[str] = wording.INVOICE_LABEL) -> dict[str, Strength]:
    """Return all that could be a number in these reports of one payment, squeezed, each with its greatest strength."""
    strengths: dict[str, Strength] = {}
    for report in reports:
        for number, strength in _numbers_in(report, label):
            strengths[number] = max(strength, strengths.get(number, strength))
    return strengths


def _numbers_in(item: BankItem, label: re.Pattern[str]) -> Iterator[tuple[str, Strength]]:
    is_a_check = item.method == Payment.Method.CHECK
    yield from wording.numbers_in(item.bank_reference, label=label, is_the_payers=False)
    yield from wording.numbers_in(item.customer_reference, label=label, is_the_payers=not is_a_check)
    yield from wording.numbers_in(item.text, label=label)
    for line in item.own_remittance:
        yield squeezed(line.number), Strength.SURE


def _is_distinctive(name: str) -> bool:
    """Return whether a bank's text that has this name in it may mean it."""
    return bool(name) and (not name.isdecimal() or len(name) >= SHORTEST_NUMERIC_NAME)


class Directory:
    """Every customer, account and issued bill, by the names that a payer might give and by what is owed."""

    def __init__(self) -> None:
        self._accounts_by_name: dict[str, list[Account]] = defaultdict(list)
        self._bills_by_name: dict[str, list[Bill]] = defaultdict(list)
        self._bills_without_zeros: dict[str, list[Bill]] = defaultdict(list)
        self._customers_by_name: dict[str, set[Customer]] = defaultdict(set)
        self._customers_by_word: dict[str, set[Customer]] = defaultdict(set)
        self.accounts_by_customer: dict[Customer, list[Account]] = defaultdict(list)
        # For each amount, the accounts that owe just that, each with the invoice or account number to pay it on.
        self.owing_by_amount: dict[Decimal, dict[Account, str]] = defaultdict(dict)
        # Our own name is in the text of most payments, as their payee.
        carrier_names = Carrier.objects.values_list("name", flat=True)
        self._our_words = {word for name in carrier_names for word in wording.name_words(name)}
        accounts = list(Account.objects.select_related("customer"))
        standing_by_id = standings(accounts)
        for account in accounts:
            self._add(account, standing_by_id[account.pk].allocation())

    def _add(self, account: Account, allocation: Allocation) -> None:
        """Index one account, its customer and its bills."""
        customer = account.customer
        self._customers_by_name[wording.name_key(customer.name)].add(customer)
        self._customers_by_word[wording.key_word(customer.name)].add(customer)
        self.accounts_by_customer[customer].append(account)
        self._accounts_by_name[squeezed(account.ban)].append(account)
        self.owing_by_amount[allocation.balance][account] = account.ban
        # Of two equal bills the older is meant, so it comes last and replaces the newer.
        for debt in reversed(allocation.debts.values()):
            owed = total(allocation.open.get(debt.bill_date, {}).values())
            bill = Bill(number=debt.number, account=account, bill_date=debt.bill_date, owed=owed)
            self._bills_by_name[squeezed(debt.number)].append(bill)
            self._bills_without_zeros[without_zeros(squeezed(debt.number))].append(bill)
            self.owing_by_amount[owed][account] = debt.number

    def clues_in(self, item: BankItem) -> Clues:
        """Return what the item and its repeats name. A bill that is dated after the item cannot be meant."""
        bills = _named(numbers_in(item.reports, wording.INVOICE_LABEL), self._bills_by_name)
        issued = [bill for bill in bills if bill.bill_date <= item.date]
        oldest_first = sorted(issued, key=lambda bill: (bill.bill_date, bill.number))
        return Clues(
            bills={bill: bills[bill] for bill in oldest_first},
            accounts=_named(numbers_in(item.reports, wording.ACCOUNT_LABEL), self._accounts_by_name),
            customers=self._customers_named(item),
        )

    def _customers_named(self, item: BankItem) -> set[Customer]:
        """Return the customers whose whole names the item gives, or else those whose first words it has."""
        text = " ".join(f"{report.payer} {report.text}" for report in item.reports)
        whole_names = wording.name_keys_in(text) - self._our_words
        first_words = set(wording.name_words(text)) - self._our_words
        for keys, index in ((whole_names, self._customers_by_name), (first_words, self._customers_by_word)):
            customers = {customer for key in keys & index.keys() for customer in index[key]}
            if customers:
                return customers
        return set()

    def remitted_to(self, number: str, *, dated_by: date) -> Bill | Account | None:
        """Return the one bill or account that a line of a remittance is for, or None."""
        name = squeezed(number)
        alike = self._bills_by_name.get(name) or self._bills_without_zeros.get(without_zeros(name), [])
        bills = [bill for bill in alike if bill.bill_date <= dated_by]
        exact = [bill for bill in bills if bill.number == number.upper()]
        found = exact or bills or self._accounts_by_name.get(name, [])
        return found[0] if name and len(found) == 1 else None


def _named(numbers: Mapping[str, Strength], index: Mapping[str, list[Named]]) -> dict[Named, Strength]:
    """Return those in the index that have one of these numbers, each with the number's strength."""
    names = sorted(name for name in numbers.keys() & index.keys() if _is_distinctive(name))
    return {each: numbers[name] for name in names for each in index[name]}
