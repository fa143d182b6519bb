"""An account's statement and its open bills, as blocks."""

from collections.abc import Iterator
from datetime import date

from meetpoint.billing.accounts.letters import letter
from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger import reports
from meetpoint.billing.ledger.allocation import Allocation, Part
from meetpoint.billing.ledger.standing import standing_of
from meetpoint.common.blocks import Block, Figure, Grid, total_row
from meetpoint.common.money import dollars, total


def ageing_grid(allocation: Allocation, day: date) -> Grid:
    row = reports.aged(allocation, day)
    return Grid(f"Ageing on {day}", [*map(Figure, reports.AGEING_TITLES.values())], [[*map(dollars, row.values())]])


def open_bills_grid(allocation: Allocation) -> Grid:
    rows = [
        [debt.number, debt.bill_date, debt.due_date, *(dollars(parts[p]) for p in Part), dollars(total(parts.values()))]
        for debt, parts in ((allocation.debts[day], parts) for day, parts in allocation.open.items())
    ]
    return Grid("Open bills", ["Invoice", "Bill date", "Due", *(Figure(p.label) for p in Part), Figure("Open")], rows)


def statement_pdf(account: Account, *, first_day: date, last_day: date) -> bytes:
    return letter(account, "Statement", _statement(account, first_day, last_day), dated=last_day)


def _statement(account: Account, first_day: date, last_day: date) -> Iterator[Block]:
    opening, movements = reports.statement(account, first_day, last_day)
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
