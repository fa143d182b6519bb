"""Printing bills, blocks and progress in a terminal."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from django.core.management.base import OutputWrapper
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table

from billing.ledger.models import Invoice
from common.blocks import Block, Grid, Note
from common.money import dollars

_TABLE_WIDTH = 200  # In characters: more than a row needs, whatever the terminal's own width.
_PIPED_WIDTH = 160  # For text that is wrapped, when it goes to a file or a pipe.


def print_invoices(out: OutputWrapper, invoices: Iterable[Invoice]) -> None:
    """Write a table with a row for each bill, or nothing if there are no bills."""
    table = Table(
        "Account",
        "Customer",
        "Bill date",
        "Invoice",
        "Due",
        Column("Current charges", justify="right"),
        Column("Balance due", justify="right"),
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    for invoice in invoices:
        customer = invoice.parties["customer"]
        table.add_row(
            str(customer["ban"]),
            str(customer["name"]),
            str(invoice.bill_date),
            str(invoice.number or "draft"),
            str(invoice.due_date),
            dollars(invoice.new_charges),
            dollars(invoice.balance_due),
        )
    if not table.rows:
        return
    console = Console(markup=False, emoji=False, width=_TABLE_WIDTH)
    with console.capture() as printed:
        console.print(table)
    out.write(printed.get())


def print_blocks(out: OutputWrapper, blocks: Iterable[Block]) -> None:
    """Write notes and grids as text, wrapped to the terminal."""
    width = None if out.isatty() else _PIPED_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width, color_system=None)
    with console.capture() as printed:
        for block in blocks:
            if isinstance(block, Note | Grid) and block.title:
                console.rule(block.title, align="left", characters="=")
            if isinstance(block, Note):
                console.print(block.text if block.tone == "plain" else f"Warning: {block.text}", end="\n\n")
            elif isinstance(block, Grid):
                console.print(*filter(None, [block.note, _as_table(block) if block.rows else block.when_empty]))
    out.write("\n".join(line.rstrip() for line in printed.get().splitlines()))


def _as_table(grid: Grid) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for number, title in enumerate(grid.columns):
        table.add_column(title, justify="right" if grid.is_figure(number) else "left", overflow="fold")
    for row in grid.rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row.cells))
    return table


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, and yield a function to call with the share done, from 0 to 1.

    The bar shows only on a terminal, and goes when the work ends.
    """
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda done: bar.update(task, completed=done)
