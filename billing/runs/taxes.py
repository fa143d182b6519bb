"""A bill's tax lines: those on its own charges, and those that follow a credit against an earlier bill."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.books import Book
from billing.ledger.settlement import tax_on
from billing.rating.lines import Kind, Line, line_key
from common.money import dollars, plain
from tariffs.models import Tax


def taxes_in_force(account: Account, cycle: Cycle) -> list[Tax]:
    """Return the taxes that the account pays at the cut-off."""
    if account.tax_exempt:
        return []
    latest = {tax.name: tax for tax in account.tariff.taxes.filter(effective__lte=cycle.end).order_by("effective")}
    return [tax for tax in latest.values() if tax.percent]


def taxes_on(base: Decimal, account: Account, cycle: Cycle) -> Iterator[Line]:
    """Yield a line for each tax in force that falls on both jurisdictions, given the charges new on this bill."""
    return tax_lines(taxes_in_force(account, cycle), {"": base}, account=account, cycle=cycle)


def tax_lines(taxes: Iterable[Tax], bases: Mapping[str, Decimal], *, account: Account, cycle: Cycle) -> Iterator[Line]:
    """Yield a line for each tax. `bases` has the charges that are new on this bill: by side, and all under a blank."""
    term = account.tariff.terms_on(cycle.bill_date).taxes
    for tax in taxes:
        base = bases.get(tax.jurisdiction)
        if base:
            yield Line(
                kind=Kind.TAXES,
                key=line_key("tax", tax.name, cycle.bill_date),
                element="tax",
                unit="dollar",
                description=f"{tax.name}: {plain(tax.percent)}% of {dollars(base)}",
                jurisdiction=tax.jurisdiction,
                quantity=base,
                rate=plain(tax.percent / 100),
                amount=tax_on(base, tax.percent / 100),
                section=term.citation if term else "",
                book=Book.TAXES,
            )


def tax_name(key: str) -> str:
    return key.partition("|")[2].rpartition("|")[0]


def tax_true_up(charged: Line, *, number: str, base: Decimal, amount: Decimal) -> Line:
    """Return the line that changes the tax `charged` on an earlier bill, whose taxed charges changed by `base`."""
    percent = plain(Decimal(charged.rate) * 100)
    working = f"{percent}% of {dollars(base)}, as charged on {number}" if base else f"tax on the credits of {number}"
    return replace(
        charged,
        unit="dollar",
        description=f"{tax_name(charged.key)}: {working}",
        quantity=base,
        amount=amount,
        is_true_up=True,
        book=Book.TAXES,
    )
