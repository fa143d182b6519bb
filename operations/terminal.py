"""Printing bills and progress in a terminal."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table

from billing.ledger.models import Invoice
from common.money import dollars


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


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. The bar shows only on a terminal, and goes when the work ends."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda done: bar.update(task, completed=done)
