"""Proposing what a credit pays: by its remittance, its numbers, the payer's name, or last by its amount alone.

A match is firm if the payer named the invoice or account, beyond chance, and nothing speaks against it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from billing.accounts.models import Account
from billing.bank import remittances
from billing.bank.clues import Bill, Clues, Directory
from billing.bank.models import METHODS, BankItem
from billing.bank.remittances import RemittanceLine
from billing.bank.wording import Strength
from common.money import ZERO, dollars, total


@dataclass(frozen=True)
class Proposal:
    """A credit's shares by invoice or account number, and why."""

    basis: str
    shares: dict[str, Decimal] = field(default_factory=dict)
    is_firm: bool = False

    def doubted(self, cause: str) -> "Proposal":
        return replace(self, basis=f"{self.basis}, but {cause}", is_firm=False)


class Receivables(Directory):
    """Proposes what credits pay, from the books as they stood when it was made."""

    def match(self, item: BankItem) -> None:
        """Propose which invoices or account a credit pays, and say on what basis. The item is not saved."""
        proposal = self.proposal_for(item)
        item.shares = {number: f"{amount:.2f}" for number, amount in proposal.shares.items()}
        item.basis = proposal.basis
        item.is_firm = proposal.is_firm and _could_be_a_customers(item)

    def proposal_for(self, item: BankItem) -> Proposal:
        clues = self.clues_in(item)
        remitted = self.by_remittance(item, clues)
        if remitted:
            return remitted
        proposal = _by_sure_numbers(item.amount, clues) or self._by_less(item, clues)
        # A remittance may list a bill of ours, and pay only others.
        paid = [line.number for line in item.remitted if line.number and line.paid != ZERO]
        unknown = [number for number in paid if not self.remitted_to(number, dated_by=item.date)]
        if proposal.is_firm and clues.sure_bills and unknown and len(item.remitted) > len(unknown):
            return proposal.doubted(_no_bill_numbered(unknown))
        return proposal

    def by_remittance(self, item: BankItem, clues: Clues) -> Proposal | None:
        """Split a credit as its remittance says. Return None if that pays no bill or account of ours."""
        lines = [line for line in item.remitted if line.paid != ZERO]
        shares: dict[str, Decimal] = defaultdict(Decimal)
        accounts = set()
        unknown = []
        for line in lines:
            named = self.remitted_to(line.number, dated_by=item.date)
            if named is None:
                unknown.append(line.number)
            elif line.paid:
                shares[named.number if isinstance(named, Bill) else named.ban] += line.paid
                accounts.add(named.account if isinstance(named, Bill) else named)
        if not shares:
            return None
        proposal = Proposal("Split as its remittance says", _fitted(shares, item.amount, accounts), is_firm=True)
        fault = _fault_in_remittance(lines, amount=item.amount, shares=shares, unknown=unknown)
        if fault:
            return proposal.doubted(fault)
        return _checked_against_the_name(proposal, accounts, clues)

    def _by_less(self, item: BankItem, clues: Clues) -> Proposal:
        """Propose from the payer's name, from numbers that could be chance, and from the amount."""
        owing = self.owing_by_amount.get(item.amount, {})
        if clues.customers:
            return self._by_name(item.amount, clues, owing=owing)
        by_chance = _by_chance_numbers(item.amount, bills=list(clues.bills), accounts=list(clues.accounts))
        is_just_what_they_owe = item.amount == total(bill.owed for bill in clues.bills)
        if by_chance and (is_just_what_they_owe or owing.keys() & clues.accounts.keys() or len(owing) != 1):
            return by_chance
        if not _could_be_a_customers(item):
            return Proposal("Not the kind of credit that customers send")
        if len(owing) == 1:
            [number] = owing.values()
            return Proposal("Amount only", {number: item.amount})
        return Proposal(f"{len(owing)} accounts owe this amount" if owing else "No match")

    def _by_name(self, amount: Decimal, clues: Clues, *, owing: dict[Account, str]) -> Proposal:
        """Propose among the accounts of the customers that a credit names. Any other customer's number is chance."""
        theirs = [account for customer in clues.customers for account in self.accounts_by_customer[customer]]
        bills = [bill for bill in clues.bills if bill.account in theirs]
        accounts = [account for account in clues.accounts if account in theirs]
        stand_alone = all(clues.bills[bill] == Strength.BARE for bill in bills)
        if bills and stand_alone and amount == total(bill.owed for bill in bills):
            return Proposal("Names the payer and the invoice", _spread(amount, bills), is_firm=True)
        if len(accounts) == 1 and clues.accounts[accounts[0]] == Strength.BARE:
            return Proposal("Names the payer and the account", {accounts[0].ban: amount}, is_firm=True)
        owed_on = [number for account, number in owing.items() if account in theirs]
        if len(owed_on) == 1:
            return Proposal("The payer's name and the amount", {owed_on[0]: amount})
        by_chance = _by_chance_numbers(amount, bills=bills, accounts=accounts)
        if by_chance:
            return by_chance
        if len(theirs) == 1:
            return Proposal("The payer's name only", {theirs[0].ban: amount})
        return Proposal(f"The payer's name fits several accounts: {_bans(theirs)}")


def _could_be_a_customers(item: BankItem) -> bool:
    return any(report.code in METHODS for report in item.reports)


def _bans(accounts: Iterable[Account]) -> str:
    return ", ".join(sorted(account.ban for account in accounts))


def _no_bill_numbered(numbers: list[str]) -> str:
    return f"no bill of that day or before is numbered {', '.join(map(repr, numbers))}"


def _fault_in_remittance(
    lines: Sequence[RemittanceLine], *, amount: Decimal, shares: dict[str, Decimal], unknown: list[str]
) -> str:
    """Return why a remittance cannot be entered as it stands, or "" if it can."""
    if unknown:
        return _no_bill_numbered(unknown)
    if not remittances.adds_up(lines, amount):
        return f"its amounts come to {dollars(total(line.paid for line in lines if line.paid))}"
    credited = [number for number, share in shares.items() if share < ZERO]
    if credited:
        return f"it takes a credit on {', '.join(credited)}"
    return ""


def _fitted(shares: dict[str, Decimal], amount: Decimal, accounts: set[Account]) -> dict[str, Decimal]:
    """Return shares that come to no more than the amount. Any rest goes to the account, if they are all on one."""
    fitted: dict[str, Decimal] = defaultdict(Decimal)
    left = amount
    for number, share in shares.items():
        fitted[number] = max(min(share, left), ZERO)
        left -= fitted[number]
    if len(accounts) == 1:
        [account] = accounts
        fitted[account.ban] += left
    return {number: share for number, share in fitted.items() if share}


def _by_sure_numbers(amount: Decimal, clues: Clues) -> Proposal | None:
    """Propose the bills, or else the account, that a credit names beyond chance. Return None if it names none."""
    bills = clues.sure_bills
    accounts = clues.sure_accounts
    if bills:
        basis = "Names the invoices" if len(bills) > 1 else "Names the invoice"
        is_firm = _leaves_no_doubt(amount, bills=bills, accounts=accounts)
        proposal = Proposal(basis, _spread(amount, bills), is_firm=is_firm)
        return _checked_against_the_name(proposal, {bill.account for bill in bills}, clues)
    if len(accounts) == 1:
        proposal = Proposal("Names the account", {accounts[0].ban: amount}, is_firm=True)
        return _checked_against_the_name(proposal, accounts, clues)
    if accounts:
        return Proposal(f"Names several accounts: {_bans(accounts)}")
    return None


def _by_chance_numbers(amount: Decimal, *, bills: list[Bill], accounts: list[Account]) -> Proposal | None:
    if bills:
        return Proposal("Has an invoice's number, which could be chance", _spread(amount, bills))
    if len(accounts) == 1:
        return Proposal("Has an account's number, which could be chance", {accounts[0].ban: amount})
    return None


def _checked_against_the_name(proposal: Proposal, accounts: Iterable[Account], clues: Clues) -> Proposal:
    """Doubt a proposal if the credit is from a customer who has none of its accounts.

    A parent company may pay its affiliates' bills along with its own.
    """
    if not clues.customers or any(account.customer in clues.customers for account in accounts):
        return proposal
    names = " or ".join(sorted(customer.name for customer in clues.customers))
    return proposal.doubted(f"it seems to be from {names}")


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
