"""Laying out and drawing rows of plain text in a PDF. ReportLab's own tables take several times as long.

`set_rows` breaks a row's cells into lines, as a typesetter sets them, and `Rows` draws the result across pages.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from reportlab.lib.colors import Color
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from common.pdf.fonts import font_for

MOST_LINES_TOGETHER = 30  # A taller row goes on as another, so that it can cross a page.
_TOLERANCE = 0.01  # Points by which text may overrun its room, so that float error wraps nothing.

_width = lru_cache(maxsize=4096)(stringWidth)


class Face(NamedTuple):
    """How text looks. `leading` is the distance from one line to the next."""

    font: str
    size: float
    leading: float
    colour: Color

    def width_of(self, text: str) -> float:
        return _width(text, font_for(text, self.font), self.size)

    def wrapped(self, text: str, room: float) -> Iterator[str]:
        """Yield the text's lines, broken to fit the room: at a space if there is one, or else inside a word."""
        for paragraph in text.split("\n"):
            rest = " ".join(paragraph.split())
            while len(rest) > 1:
                fitting = self._characters_that_fit(rest, room)
                if fitting == len(rest):
                    break
                last_space = rest.rfind(" ", 0, fitting + 1)
                end = last_space if last_space > 0 else max(fitting, 1)
                yield rest[:end]
                rest = rest[end:].lstrip()
            yield rest

    def _characters_that_fit(self, text: str, room: float) -> int:
        """Return how many of the text's first characters fit in the room."""
        # Most text fits whole. Text with more characters than the room has points is not worth measuring whole.
        if len(text) < room and self.width_of(text) <= room + _TOLERANCE:
            return len(text)
        for count, used in enumerate(accumulate(map(self.width_of, text))):
            if used > room:
                return count
        return len(text)


class Cell(NamedTuple):
    """A text and its place in a row: `left` is where it starts, and `room` is how wide it may be."""

    text: str
    face: Face
    left: float
    room: float
    is_flush_right: bool = False


class Rule(NamedTuple):
    """A line across a table."""

    weight: float
    colour: Color


@dataclass(frozen=True)
class RowStyle:
    """How a row looks. `padding` goes above and below its text, and `keeps_with_next` stops it ending a page."""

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
    """Break one row's cells into lines and yield the row. A very tall one is yielded as several."""
    wrapped = [(cell, list(cell.face.wrapped(cell.text, cell.room))) for cell in cells]
    most_lines = max(len(lines) for _, lines in wrapped)
    for start in range(0, most_lines, MOST_LINES_TOGETHER):
        part = [(cell, lines[start : start + MOST_LINES_TOGETHER]) for cell, lines in wrapped]
        text_height = max(len(lines) * cell.face.leading for cell, lines in part)
        yield SetRow(part, style, text_height + 2 * style.padding)


class Rows(Flowable):
    """A table that ReportLab can place and split across pages. Its header is repeated on each page."""

    def __init__(self, rows: Sequence[SetRow], width: float, header: Sequence[SetRow] = ()) -> None:
        super().__init__()
        self.rows = rows
        self.header = header
        self.width = width
        self.height = sum(row.height for row in (*header, *rows))

    def split(self, _: float, room: float) -> list[Flowable]:
        """Return the rows that fit in the height left on the page, and then the rest. Return nothing if none fits."""
        header_height = sum(row.height for row in self.header)
        heights_so_far = accumulate((row.height for row in self.rows), initial=header_height)
        fitting = sum(height <= room for height in heights_so_far) - 1  # The first height is the header's alone.
        if fitting > 0 and self.rows[fitting - 1].style.keeps_with_next:
            fitting -= 1
        if fitting <= 0:
            return []
        parts = (self.rows[:fitting], self.rows[fitting:])
        return [Rows(part, self.width, self.header) for part in parts if part]

    def draw(self) -> None:
        rows = [*self.header, *self.rows]
        # A PDF measures upward from the bottom, so each row's top is lower than the last by that one's height.
        tops = list(accumulate((-row.height for row in rows[:-1]), initial=self.height))
        self._draw_backgrounds(rows, tops)
        self._draw_rules(rows, tops)
        self._draw_text(rows, tops)

    def _draw_backgrounds(self, rows: list[SetRow], tops: list[float]) -> None:
        for row, top in zip(rows, tops, strict=False):
            if row.style.background:
                self.canv.setFillColor(row.style.background)
                self.canv.rect(0, top - row.height, self.width, row.height, stroke=0, fill=1)

    def _draw_rules(self, rows: list[SetRow], tops: list[float]) -> None:
        """Draw the lines between rows, one kind at a time. The heaviest go last, so that they cover the others."""
        levels: dict[Rule, list[float]] = {}
        for row, top in zip(rows, tops, strict=False):
            if row.style.above:
                levels.setdefault(row.style.above, []).append(top)
            if row.style.below:
                levels.setdefault(row.style.below, []).append(top - row.height)
        for rule in sorted(levels, key=lambda rule: rule.weight):
            self.canv.setLineWidth(rule.weight)
            self.canv.setStrokeColor(rule.colour)
            self.canv.lines([(0, level, self.width, level) for level in levels[rule]])

    def _draw_text(self, rows: list[SetRow], tops: list[float]) -> None:
        """Draw every cell's lines.

        It writes PDF's own operators, since ReportLab's text objects would take a quarter of a bill's drawing.
        Only a line in an embedded font is left to ReportLab, which numbers that font's letters.
        """
        face = None
        for row, top in zip(rows, tops, strict=False):
            for cell, lines in row.cells:
                if cell.face is not face:
                    face = cell.face
                    self.canv.setFont(face.font, face.size)
                    self.canv.setFillColor(face.colour)
                if not cell.text:
                    continue
                for number, line in enumerate(lines):
                    left = cell.left
                    if cell.is_flush_right:
                        left += cell.room - face.width_of(line)
                    baseline = top - row.style.padding - face.size - number * face.leading
                    font = font_for(line, face.font)
                    if font != face.font:
                        self.canv.setFont(font, face.size)
                        self.canv.drawString(left, baseline, line)
                        self.canv.setFont(face.font, face.size)
                        continue
                    letters = line.encode("cp1252").hex()
                    # Begin text, move to its place, show the letters, end text.
                    self.canv.addLiteral(f"BT {left:.2f} {baseline:.2f} Td <{letters}> Tj ET")
