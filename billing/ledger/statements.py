"""An account's statement and its open bills."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.accounts.letters import letter
from billing.accounts.models import Account
from billing.ledger.ageing import AGEING_TITLES, aged
from billing.ledger.allocation import Allocation, Part
from billing.ledger.receivables import standing_of
from common.blocks import Block, Figure, Grid, total_row
from common.money import dollars, total


@dataclass(frozen=True)
class Movement:
    day: date
    what: str
    amount: Decimal
    balance: Decimal


def statement(account: Account, first_day: date, last_day: date) -> tuple[Decimal, list[Movement]]:
    """The opening balance, and each bill and payment after it."""
    events: dict[date, list[tuple[str, Decimal]]] = defaultdict(list)
    for invoice in account.invoices.posted().filter(bill_date__lte=last_day):
        events[invoice.bill_date].append((invoice.title, invoice.new_charges))
    for payment in account.payments.filter(date__lte=last_day).order_by("pk"):
        events[payment.date].append((str(payment), -payment.amount))
    balance = opening = total(amount for day in events if day < first_day for _, amount in events[day])
    movements = []
    for day in sorted(day for day in events if day >= first_day):
        for what, amount in events[day]:
            balance += amount
            movements.append(Movement(day, what, amount, balance))
    return opening, movements


def ageing_grid(allocation: Allocation, day: date) -> Grid:
    row = aged(allocation, day)
    return Grid(f"Ageing on {day}", [*map(Figure, AGEING_TITLES.values())], [[*map(dollars, row.values())]])


def open_bills_grid(allocation: Allocation) -> Grid:
    rows = [
        [debt.number, debt.bill_date, debt.due_date, *(dollars(parts[p]) for p in Part), dollars(total(parts.values()))]
        for debt, parts in ((allocation.debts[day], parts) for day, parts in allocation.open.items())
    ]
    return Grid("Open bills", ["Invoice", "Bill date", "Due", *(Figure(p.label) for p in Part), Figure("Open")], rows)


def statement_pdf(account: Account, *, first_day: date, last_day: date) -> bytes:
    return letter(account, "Statement", _statement(account, first_day, last_day), dated=last_day)


def _statement(account: Account, first_day: date, last_day: date) -> Iterator[Block]:
    opening, movements = statement(account, first_day, last_day)
    yield Grid(
        f"Activity from {first_day} to {last_day}",
        ["Date", "What", Figure("Amount"), Figure("Balance")],
        [
            [first_day, "Opening balance", "", dollars(opening)],
            *([each.day, each.what, dollars(each.amount), dollars(each.balance)] for each in movements),
            total_row(last_day, "Closing balance", "", dollars(movements[-1].balance if movements else opening)),
        ],
    )
    allocation = standing_of(account).allocation(last_day)
    yield open_bills_grid(allocation)
    yield ageing_grid(allocation, last_day)
