"""Rows of plain text in a PDF. ReportLab's own tables take several times as long to lay out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from reportlab.lib.colors import Color
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

MOST_LINES_TOGETHER = 30  # A taller row goes on as another, so that it can cross a page.


class Face(NamedTuple):
    font: str
    size: float
    leading: float
    colour: Color

    def width_of(self, text: str) -> float:
        return _width(text, self.font, self.size)

    def wrapped(self, text: str, room: float) -> Iterator[str]:
        for paragraph in text.split("\n"):
            rest = " ".join(paragraph.split())
            while len(rest) > 1 and (fitting := self._fitting(rest, room)) < len(rest):
                end = max(rest.rfind(" ", 0, fitting + 1), 0) or max(fitting, 1)
                yield rest[:end]
                rest = rest[end:].lstrip()
            yield rest

    def _fitting(self, text: str, room: float) -> int:
        """How many of its characters."""
        if len(text) < room and self.width_of(text) <= room + 0.01:
            return len(text)
        return next((n for n, used in enumerate(accumulate(map(self.width_of, text))) if used > room), len(text))


_width = lru_cache(maxsize=4096)(stringWidth)


class Cell(NamedTuple):
    text: str
    face: Face
    left: float
    room: float
    is_flush_right: bool = False


class Rule(NamedTuple):
    weight: float
    colour: Color


@dataclass(frozen=True)
class RowStyle:
    padding: float
    background: Color | None = None
    above: Rule | None = None
    below: Rule | None = None
    keeps_with_next: bool = False


class SetRow(NamedTuple):
    """A row whose cells have been broken into lines."""

    cells: list[tuple[Cell, list[str]]]
    style: RowStyle
    height: float


def set_rows(cells: Sequence[Cell], style: RowStyle) -> Iterator[SetRow]:
    wrapped = [(cell, list(cell.face.wrapped(cell.text, cell.room))) for cell in cells]
    for start in range(0, max(len(lines) for _, lines in wrapped), MOST_LINES_TOGETHER):
        some = [(cell, lines[start : start + MOST_LINES_TOGETHER]) for cell, lines in wrapped]
        yield SetRow(some, style, max(len(lines) * cell.face.leading for cell, lines in some) + 2 * style.padding)


class Rows(Flowable):
    """The header is repeated on each page."""

    def __init__(self, rows: Sequence[SetRow], width: float, header: Sequence[SetRow] = ()) -> None:
        super().__init__()
        self.rows, self.header, self.width = rows, header, width
        self.height = sum(row.height for row in (*header, *rows))

    def split(self, _: float, room: float) -> list[Flowable]:
        used = accumulate((row.height for row in self.rows), initial=sum(row.height for row in self.header))
        count = sum(height <= room for height in used) - 1
        if count > 0 and self.rows[count - 1].style.keeps_with_next:
            count -= 1
        parts = (self.rows[:count], self.rows[count:]) if count > 0 else ()
        return [Rows(part, self.width, self.header) for part in parts if part]

    def draw(self) -> None:
        rows = [*self.header, *self.rows]
        tops = list(accumulate((-row.height for row in rows[:-1]), initial=self.height))
        for row, top in zip(rows, tops, strict=False):
            if row.style.background:
                self.canv.setFillColor(row.style.background)
                self.canv.rect(0, top - row.height, self.width, row.height, stroke=0, fill=1)
        self._draw_rules(rows, tops)
        self._draw_text(rows, tops)

    def _draw_rules(self, rows: list[SetRow], tops: list[float]) -> None:
        levels: dict[Rule, list[float]] = {}
        for row, top in zip(rows, tops, strict=False):
            for rule, level in ((row.style.above, top), (row.style.below, top - row.height)):
                if rule:
                    levels.setdefault(rule, []).append(level)
        for rule in sorted(levels, key=lambda rule: rule.weight):
            self.canv.setLineWidth(rule.weight)
            self.canv.setStrokeColor(rule.colour)
            self.canv.lines([(0, level, self.width, level) for level in levels[rule]])

    def _draw_text(self, rows: list[SetRow], tops: list[float]) -> None:
        """With PDF's own operators, since ReportLab's text objects would take a quarter of a bill's drawing."""
        face = None
        for row, top in zip(rows, tops, strict=False):
            for cell, lines in row.cells:
                if cell.face is not face:
                    face = cell.face
                    self.canv.setFont(face.font, face.size)
                    self.canv.setFillColor(face.colour)
                for number, line in enumerate(lines if cell.text else ()):
                    left = cell.left + (cell.room - face.width_of(line) if cell.is_flush_right else 0)
                    base = top - row.style.padding - face.size - number * face.leading
                    letters = line.encode("cp1252", "replace").hex()
                    self.canv.addLiteral(f"BT {left:.2f} {base:.2f} Td <{letters}> Tj ET")
