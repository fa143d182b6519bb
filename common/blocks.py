"""The parts of a page or a document, described once and drawn as HTML or PDF."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal


@dataclass(frozen=True)
class Link:
    text: object
    url: str

    def __str__(self) -> str:
        return str(self.text)


class Figure(str):
    """The title of a column of numbers, which are set flush right."""

    is_figure = True


@dataclass(frozen=True)
class Row:
    cells: Sequence[object]
    style: Literal["", "heading", "total"] = ""


def heading(text: str) -> Row:
    return Row([text], "heading")


def total_row(*cells: object) -> Row:
    return Row(cells, "total")


@dataclass
class Grid:
    """A table. Each row is a Row, or just its cells."""

    title: str
    columns: Sequence[str]
    content: Iterable[Row | Sequence[object]]
    note: str = ""
    when_empty: str = ""  # With no rows and nothing to say, the table is left out.
    rows: list[Row] = field(init=False)
    kind = "grid"

    def __post_init__(self) -> None:
        self.rows = [row if isinstance(row, Row) else Row(row) for row in self.content]

    def __bool__(self) -> bool:
        return bool(self.rows or self.when_empty)

    def is_figure(self, column: int) -> bool:
        return isinstance(self.columns[column], Figure)


@dataclass(frozen=True)
class Facts:
    """Labelled values. Those that are blank are left out."""

    title: str
    pairs: Mapping[str, object]
    kind = "facts"

    def __bool__(self) -> bool:
        return bool(self.shown)

    @property
    def shown(self) -> list[tuple[str, object]]:
        return [(label, value) for label, value in self.pairs.items() if value not in ("", None)]


@dataclass(frozen=True)
class Note:
    text: object
    tone: Literal["plain", "warning", "error"] = "plain"
    title: str = ""
    kind = "note"


@dataclass(frozen=True)
class Chart:
    """Stacked bars, for pages only. Each series has a value for each label."""

    title: str
    labels: Sequence[str]
    series: Mapping[str, Sequence[Decimal]]
    show: Callable[[Decimal], str]
    kind = "chart"

    @property
    def legend(self) -> list[str]:
        return [name for name, values in self.series.items() if any(values)]

    @property
    def bars(self) -> list[tuple[str, str, list[tuple[str, str]]]]:
        """Each bar's label and total, and its parts' descriptions and heights in percent."""
        columns = [{name: self.series[name][x] for name in self.legend} for x in range(len(self.labels))]
        tallest = max(sum(max(value, Decimal(0)) for value in column.values()) for column in columns) or 1
        return [
            (
                label,
                self.show(sum(column.values(), Decimal(0))),
                [
                    (f"{name}: {self.show(n)}", f"{max(n, Decimal(0)) * 100 / tallest:.1f}")
                    for name, n in column.items()
                ],
            )
            for label, column in zip(self.labels, columns, strict=True)
        ]


@dataclass(frozen=True)
class SideBySide:
    blocks: Sequence[Any]
    kind = "side_by_side"


class NewPage:
    kind = "new_page"


Block = Grid | Facts | Note | Chart | SideBySide | NewPage
