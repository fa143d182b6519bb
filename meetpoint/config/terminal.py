"""Printing bills in a terminal."""

from collections.abc import Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from meetpoint.billing.ledger.models import Invoice
from meetpoint.common.money import dollars


def print_invoices(out: Any, invoices: Iterable[Invoice]) -> None:
    figures = (Column(title, justify="right") for title in ("Current charges", "Balance due"))
    table = Table("Account", "Customer", "Bill date", "Invoice", "Due", *figures, box=box.SIMPLE_HEAD, pad_edge=False)
    for invoice in invoices:
        customer = invoice.parties["customer"]
        cells = (customer["ban"], customer["name"], invoice.bill_date, invoice.number or "draft", invoice.due_date)
        table.add_row(*map(str, cells), dollars(invoice.new_charges), dollars(invoice.balance_due))
    if table.rows:
        console = Console(markup=False, emoji=False, width=200)
        with console.capture() as printed:
            console.print(table)
        out.write(printed.get())
