"""What deposits put on a bill."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.models import Invoice
from billing.rating.lines import Kind, Line
from common.money import ZERO, plain
from deposits.models import Deposit, DepositEvent


def credit_lines(account: Account, cut_off: date) -> Iterator[Line]:
    terms = account.tariff.terms_on(cut_off)
    for deposit in account.deposits.filter(received__lte=cut_off).prefetch_related("events").order_by("pk"):
        rule, ending = terms.deposit if deposit.kind == Deposit.Kind.DEPOSIT else terms.advance, deposit.ending
        if deposit.kind == Deposit.Kind.ADVANCE:
            credits = [("", deposit.book, deposit.amount, f"{deposit}, received {deposit.received}")]
        elif ending and ending.kind == DepositEvent.Kind.RELEASED and ending.date <= cut_off:
            earning = f"Interest on {deposit} at {plain(deposit.annual_rate)}% a year from {deposit.received}"
            credits = [
                ("", deposit.book, ending.amount, f"{deposit}, released {ending.date}"),
                ("_interest", Book.INTEREST, deposit.interest_to(ending.date), earning),
            ]
        else:
            continue
        for suffix, book, amount, description in credits:
            if amount:
                yield Line(
                    kind=Kind.CREDITS,
                    key=deposit.key + suffix,
                    element=deposit.kind + suffix,
                    description=description,
                    amount=-amount,
                    section=rule.citation if rule else "",
                    book=book,
                )


def best_rate(account: Account) -> Decimal:
    return max(account.deposits.filter(received__isnull=False).values_list("annual_rate", flat=True), default=ZERO)


def record_releases(invoice: Invoice) -> None:
    """A release that followed from closing becomes a fact once it is billed, and outlasts a reopening."""
    for deposit in invoice.account.deposits.filter(kind=Deposit.Kind.DEPOSIT) if invoice.credits else ():
        if (ending := deposit.ending) and ending.pk is None and ending.date <= invoice.cut_off:
            ending.deposit = deposit
            ending.save()
