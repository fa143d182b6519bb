"""What deposits put on a bill. The bill run calls these functions through `billing.ledger.extensions`."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.charge_history import APPLIED_ON
from billing.ledger.models import Invoice
from billing.rating.lines import Kind, Line
from common.money import ZERO, plain
from deposits.caps import rule_for
from deposits.models import Deposit, DepositEvent

INTEREST_SUFFIX = "_interest"  # Sets the key and element of a deposit's interest apart from those of the deposit.


@dataclass(frozen=True)
class _Credit:
    """An amount that a deposit gives back, and the ledger's book that it comes out of."""

    description: str
    amount: Decimal
    book: Book
    suffix: str = ""
    applied_on: date | None = None  # The day from which it pays bills, if that is not the date of its own.


def credit_lines(account: Account, cut_off: date) -> Iterator[Line]:
    """Yield a line for each advance received and each deposit released by the cut-off, and for a deposit's interest.

    The cut-off is the last day that the bill takes in. Lines that earlier bills carried are yielded too, and the bill
    run subtracts them.
    """
    terms = account.tariff.terms_on(cut_off)
    deposits = account.deposits.filter(received__lte=cut_off).prefetch_related("events").order_by("pk")
    for deposit in deposits:
        rule = rule_for(deposit.kind, terms)
        for credit in _credits_due(deposit, cut_off):
            if credit.amount:
                yield Line(
                    kind=Kind.CREDITS,
                    key=deposit.key + credit.suffix,
                    element=deposit.kind + credit.suffix,
                    description=credit.description,
                    amount=-credit.amount,
                    section=rule.citation if rule else "",
                    book=credit.book,
                    working={APPLIED_ON: credit.applied_on.isoformat()} if credit.applied_on else {},
                )


def _credits_due(deposit: Deposit, cut_off: date) -> list[_Credit]:
    """Return what bills should have credited for one deposit or advance by the cut-off. A refund is on no bill."""
    if deposit.kind == Deposit.Kind.ADVANCE:
        return [_Credit(f"{deposit}, received {deposit.received}", amount=deposit.amount, book=deposit.book)]
    ending = deposit.ending
    if ending is None or ending.kind != DepositEvent.Kind.RELEASED or ending.date > cut_off:
        return []
    applied_on = ending.date if ending.is_at_closing else None
    how = "applied at closing on" if applied_on else "released"
    principal = _Credit(
        f"{deposit}, {how} {ending.date}", amount=ending.amount, book=deposit.book, applied_on=applied_on
    )
    interest = _Credit(
        f"Interest on {deposit} at {plain(deposit.annual_rate)}% a year from {deposit.received}",
        amount=deposit.interest_to(ending.date),
        book=Book.INTEREST,
        suffix=INTEREST_SUFFIX,
        applied_on=applied_on,
    )
    return [principal, interest]


def best_rate(account: Account) -> Decimal:
    """Return the highest yearly percent on any deposit that the account has paid, or zero if it has paid none.

    An overpayment earns interest at this rate, where it beats the tariff's own.
    """
    rates = account.deposits.filter(received__isnull=False).values_list("annual_rate", flat=True)
    return max(rates, default=ZERO)


def record_releases(invoice: Invoice) -> None:
    """Store the releases that the invoice has reached, if its account was discontinued.

    That day cannot be corrected. Any other closing day can, so its releases stay implied (see `Deposit.ending`).
    """
    if invoice.credits and invoice.account.is_discontinued:
        keep_releases(invoice.account, invoice.cut_off)


def keep_releases(account: Account, through: date) -> None:
    """Store each release up to that day that so far was only implied, so that it outlasts restoring the account."""
    for deposit in account.deposits.filter(kind=Deposit.Kind.DEPOSIT):
        ending = deposit.ending
        if ending and ending.pk is None and ending.date <= through:
            ending.deposit = deposit
            ending.save()
