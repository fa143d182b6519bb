"""The face page: who owes whom how much, and by when."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.lines import Kind
from common.blocks import Block, Facts, Figure, Grid, Note, SideBySide, total_row
from common.money import dollars, total
from tariffs.vocabulary import Jurisdiction

NOT_ON_FILE = "Not on file"


def blocks(invoice: Invoice, lines: Sequence[InvoiceLine]) -> Iterator[Block]:
    carrier, customer, tariffs = (invoice.parties[name] for name in ("carrier", "customer", "tariffs"))
    if invoice.parties["is_sample"]:
        yield Note("This is a sample. Its companies and calls are invented, and nothing is owed.", "warning")
    for tariff in tariffs:
        if tariff["is_made_up"] and any(line.tariff == tariff["code"] for line in lines):
            yield Note(f"The rates of {tariff['code']} are made up. They are not those of a filed tariff.", "warning")
    billed_to = {
        "Customer": "\n".join(filter(None, [customer["name"], customer["address"]])),
        "BAN": customer["ban"],
        "CIC": customer["cic"],
        "ACNA": customer["acna"],
    }
    about = {
        "Invoice": invoice.number or "Draft",
        "Bill date": invoice.bill_date,
        "Usage period": f"{invoice.period_start} to {invoice.cut_off}",
        "Due date": invoice.due_date,
        "Carrier OCN": carrier["ocn"] or NOT_ON_FILE,
    }
    yield SideBySide([Facts("Billed to", billed_to), Facts("This bill", about)])
    yield SideBySide([_balance(invoice), _remittance(invoice)])
    yield _by_jurisdiction(lines)
    if old := [[*cells, dollars(Decimal(amount))] for *cells, amount in invoice.parties.get("brought_forward", ())]:
        in_all = total_row("Previous balance", "", "", dollars(invoice.previous_balance))
        yield Grid("Brought forward", ["Invoice", "Bill date", "Due", Figure("Amount")], [*old, in_all])
    paid = ([day, name, dollars(Decimal(amount))] for day, name, amount in invoice.payments_shown)
    yield Grid("Payments", ["Date", "Payment", Figure("Amount")], paid)
    yield Facts("Tariffs", {tariff["code"]: tariff["name"] for tariff in tariffs})


def _balance(invoice: Invoice) -> Grid:
    return Grid(
        "Balance",
        ["", Figure("Amount")],
        [
            ["Previous balance", dollars(invoice.previous_balance)],
            ["Less payments", dollars(invoice.payments)],
            ["Current charges", dollars(invoice.new_charges)],
            total_row("Credit balance" if invoice.balance_due < 0 else "Balance due", dollars(invoice.balance_due)),
        ],
    )


def _remittance(invoice: Invoice) -> Facts:
    carrier = invoice.parties["carrier"]
    return Facts(
        "Remittance",
        {
            "Please pay": f"{dollars(invoice.balance_due)} by {invoice.due_date}"
            if invoice.balance_due > 0
            else "Nothing",
            "To": f"{carrier['name']}\n{carrier['remittance_address'] or 'Address not on file'}",
            "Quote": " and ".join(filter(None, [invoice.parties["customer"]["ban"], invoice.number])),
            "Questions": "\n".join(filter(None, [carrier["email"], carrier["phone"]])),
        },
    )


def _by_jurisdiction(lines: Sequence[InvoiceLine]) -> Grid:
    amounts: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for line in lines:
        is_earlier = line.kind == Kind.USAGE and line.is_true_up
        title = "Usage, estimated" if line.is_estimate else Kind(line.kind).label
        amounts["Usage, earlier periods" if is_earlier else title][line.jurisdiction] += line.amount
    titles = {each.value: each.label for each in Jurisdiction} | {"": "Other"}
    shown = [each for each in titles if any(each in row for row in amounts.values())]
    rows = [
        [title, *(dollars(row[each]) if each in row else "" for each in shown), dollars(total(row.values()))]
        for title, row in amounts.items()
    ]
    sums = [total(line.amount for line in lines if line.jurisdiction == each) for each in shown]
    return Grid(
        "Current charges by jurisdiction",
        ["", *(Figure(titles[each]) for each in shown), Figure("Total")],
        [*rows, total_row("Current charges", *map(dollars, sums), dollars(total(sums)))] if rows else [],
        when_empty="There are no new charges.",
    )
