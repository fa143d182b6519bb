"""Blocks: the parts of a page or a document, described once and drawn as HTML or as a PDF.

A page's `blocks` method yields them from top to bottom:

    yield Facts("Bill", {"Account": link_to(bill.account), "Total": dollars(bill.total)})
    yield Note("This bill is overdue.", "warning")
    yield Grid("Lines", ["Charge", Figure("Amount")], rows)

`templates/meetpoint/block.html` draws them as HTML, choosing by each block's `kind`. `common.pdf.documents.render`
draws them as a PDF. A `Grid` or `Facts` with nothing to show is false and is left out, so the caller need not check.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class Link:
    """A value that is a link on a page, and plain text in a PDF. `link_to` makes one for a record."""

    text: object
    url: str

    def __str__(self) -> str:
        return str(self.text)


class Figure(str):
    """The title of a column of numbers, which are set flush right."""

    is_figure = True


class Alert(str):
    """A cell that needs attention. A page highlights it, so its words must say as much wherever else it is shown."""


@dataclass(frozen=True)
class Row:
    """A row of a `Grid`, with its style. A "heading" row has one cell, which spans the table."""

    cells: Sequence[object]
    style: Literal["", "heading", "total"] = ""


def heading(text: str) -> Row:
    """Return a row that spans the table and titles the rows beneath it."""
    return Row([text], "heading")


def total_row(*cells: object) -> Row:
    """Return a row that stands out as a total. It needs a cell for every column."""
    return Row(cells, "total")


@dataclass
class Grid:
    """A table. Each item of `content` is a `Row`, or just a list with a cell for every column.

        Grid(
            "Payments",
            ["Reference", Figure("Amount")],
            [["1041", "$75.00"], ["1042", "$25.00"], total_row("Total", "$100.00")],
            when_empty="None yet.",
        )

    `note` is small print under the title. `when_empty` is shown in place of a table that has no rows; without it, such
    a table is left out. `content` may be a generator: it is read at once, into `rows`.
    """

    title: str
    columns: Sequence[str]
    content: Iterable[Row | Sequence[object]]
    note: str = ""
    when_empty: str = ""
    rows: list[Row] = field(init=False)
    kind = "grid"

    def __post_init__(self) -> None:
        self.rows = [row if isinstance(row, Row) else Row(row) for row in self.content]

    def __bool__(self) -> bool:
        return bool(self.rows or self.when_empty)

    def is_figure(self, column: int) -> bool:
        """Return whether the column at this index holds numbers."""
        return isinstance(self.columns[column], Figure)


@dataclass(frozen=True)
class Facts:
    """A list of labels, each with its value.

        Facts("Payment", {"Received": payment.received, "Reference": payment.reference})

    A pair whose value is "" or None is left out, and so is the whole block if no pair remains. Zero is shown.
    """

    title: str
    pairs: Mapping[str, object]
    kind = "facts"

    def __bool__(self) -> bool:
        return bool(self.shown)

    @property
    def shown(self) -> list[tuple[str, object]]:
        """The labels and values that are not blank."""
        return [(label, value) for label, value in self.pairs.items() if value not in ("", None)]


@dataclass(frozen=True)
class Note:
    """A paragraph of text. A warning or an error is highlighted."""

    text: object
    tone: Literal["plain", "warning", "error"] = "plain"
    title: str = ""
    kind = "note"


class BarPart(NamedTuple):
    """One series' piece of a bar."""

    description: str
    height: str  # As a percent of the tallest bar.


class Bar(NamedTuple):
    """One bar of a `Chart`, ready for the template."""

    label: str
    total: str
    parts: list[BarPart]


@dataclass(frozen=True)
class Chart:
    """Stacked bars, one for each label. They appear on pages only: a PDF leaves them out.

    Each series has a value for each label, and `show` turns a value into text.
    """

    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[Decimal]]
    show: Callable[[Decimal], str]
    kind = "chart"

    @property
    def legend(self) -> list[str]:
        """The names of the series that are not all zero. Only these are drawn."""
        return [name for name, values in self.series.items() if any(values)]

    @property
    def bars(self) -> list[Bar]:
        """A bar for each label. A negative value counts in its bar's total, but has no height."""
        stacks = [self._stack_at(index) for index in range(len(self.labels))]
        tallest = max(sum(map(_height_of, stack.values())) for stack in stacks) or 1
        bars = []
        for label, stack in zip(self.labels, stacks, strict=True):
            total = self.show(sum(stack.values(), Decimal(0)))
            parts = []
            for name, value in stack.items():
                percent = _height_of(value) * 100 / tallest
                parts.append(BarPart(description=f"{name}: {self.show(value)}", height=f"{percent:.1f}"))
            bars.append(Bar(label, total, parts))
        return bars

    def _stack_at(self, index: int) -> dict[str, Decimal]:
        """Return the values that make up one bar, by the name of their series."""
        return {name: self.series[name][index] for name in self.legend}


def _height_of(value: Decimal) -> Decimal:
    return max(value, Decimal(0))


@dataclass(frozen=True)
class SideBySide:
    """Blocks set in columns. In a PDF, those too tall for that follow one another instead."""

    blocks: Sequence[Any]
    kind = "side_by_side"


class NewPage:
    """A page break in a PDF. A web page ignores it."""

    kind = "new_page"


Block = Grid | Facts | Note | Chart | SideBySide | NewPage
