"""Where each dollar went, seen from a payment and from a bill."""

from collections.abc import Iterator

from billing.ledger.models import Invoice, Payment
from billing.ledger.receivables import standing_of
from common.admin.links import link_to
from common.blocks import Block, Figure, Grid, total_row
from common.money import dollars, total


def application_grid(payment: Payment) -> Grid:
    standing = standing_of(payment.account)
    bills = {bill.bill_date: link_to(Invoice(pk=bill.id), bill.number) for bill in standing.bills}
    applied = [each for each in standing.allocation().applied if each.money.payment_id == payment.pk]
    rows: list[list[object]] = [
        [
            each.day,
            *([bills[each.bill_date], each.part.label] if each.bill_date else ["Refunded", ""]),
            dollars(each.amount),
        ]
        for each in applied
    ]
    if waiting := payment.amount - total(each.amount for each in applied):
        rows.append(["", "Not yet applied", "", dollars(waiting)])
    columns = ["Applied on", "To", "Part", Figure("Amount")]
    return Grid("Where it went", columns, [*rows, total_row("", "Total", "", dollars(payment.amount))])


def settlement_blocks(invoice: Invoice) -> Iterator[Block]:
    standing = standing_of(invoice.account)
    allocation, payments = standing.allocation(), {payment.pk: payment for payment in standing.payments}
    rows = [
        [
            each.day,
            link_to(payments.get(each.money.payment_id or 0)) or f"Credit of {each.money.day}",
            each.part.label,
            dollars(each.amount),
        ]
        for each in allocation.applied_to(invoice.bill_date)
    ]
    still_open = total(allocation.open.get(invoice.bill_date, {}).values())
    yield Grid(
        "Paid on this bill since",
        ["Applied on", "From", "Part", Figure("Amount")],
        [*rows, total_row("", "Still open, after any corrections", "", dollars(still_open))],
    )
