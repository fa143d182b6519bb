"""Drawing blocks as a PDF. The same blocks always give the same bytes."""

import io
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import accumulate
from xml.sax.saxutils import escape

from reportlab import rl_config
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)

from common.blocks import Block, Chart, Facts, Grid, NewPage, Note, SideBySide
from common.pdf.rows import Cell, Face, Rows, RowStyle, Rule, SetRow, set_rows

rl_config.useA85 = False  # It would only make the file larger, and slower to write.

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN, GUTTER, PADDING = 46, 24, 4
WIDTH = PAGE_WIDTH - 2 * MARGIN
INK, MUTED, RULE, WASH = (colors.HexColor(code) for code in ("#12355b", "#5b6572", "#ccd3db", "#eef2f6"))
WARNING = colors.HexColor("#fdf3d8")

BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9.5, leading=13)
LABEL = ParagraphStyle("label", BODY, textColor=MUTED)
TITLE = ParagraphStyle("title", BODY, fontName="Helvetica-Bold", fontSize=11, leading=16, textColor=INK, spaceAfter=2)
SMALL_PRINT = ParagraphStyle("small", BODY, fontSize=8, leading=10, textColor=MUTED, spaceAfter=3)
MASTHEAD = ParagraphStyle("masthead", TITLE, fontSize=16, leading=20)
FACT, FACT_LABEL = (Face(BODY.fontName, BODY.fontSize, BODY.leading, colour) for colour in (colors.black, MUTED))
CELL, STRONG_CELL = (Face(font, 8, 10, colors.black) for font in ("Helvetica", "Helvetica-Bold"))
COLUMN_TITLE = STRONG_CELL._replace(colour=colors.white)
HAIRLINE = Rule(0.25, RULE)
ROW_STYLES = {
    "": RowStyle(2.5, below=HAIRLINE),
    "heading": RowStyle(2.5, WASH, below=HAIRLINE, keeps_with_next=True),
    "total": RowStyle(2.5, above=Rule(0.75, INK), below=HAIRLINE),
}
STAND_INS = dict(zip("\u02bb\u02bc\u2010\u2011\u2212\u0141\u0142\u0110\u0111", "''---LlDd", strict=True))
FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 0),
]


def render(blocks: Iterable[Block], *, issuer: str, title: str, footer: str, stamp: str = "") -> bytes:
    """`stamp` is a word such as DRAFT, printed across every page."""
    masthead = Table(
        [
            [
                _text(issuer, MASTHEAD),
                _text(title, ParagraphStyle("kind", MASTHEAD, alignment=TA_RIGHT, textColor=MUTED)),
            ]
        ],
        [WIDTH * 0.6, WIDTH * 0.4],
        style=[*FLUSH, ("LINEBELOW", (0, 0), (-1, 0), 1.5, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 8)],
    )
    story = [masthead, Spacer(1, 14)]
    for block in blocks:
        if isinstance(block, NewPage):
            story[-1] = PageBreak()
        elif block and not isinstance(block, Chart):
            story += [CondPageBreak(80), *_drawn(block, WIDTH), Spacer(1, 12)]
    out = io.BytesIO()
    frame = Frame(MARGIN, MARGIN + 8, WIDTH, PAGE_HEIGHT - 2 * MARGIN - 8, 0, 0, 0, 0)
    document = BaseDocTemplate(out, pagesize=LETTER, title=footer, author=issuer, creator="Meetpoint", invariant=True)
    document.addPageTemplates(PageTemplate(frames=[frame]))
    document.build(story[:-1], canvasmaker=_canvas_with(footer, stamp))
    return out.getvalue()


def _canvas_with(footer: str, stamp: str) -> type[Canvas]:
    class Furnished(Canvas):
        """The page count is a form that each page refers to, and that is filled in at the end."""

        def showPage(self) -> None:
            self.setFont("Helvetica", 7.5)
            self.setFillColor(MUTED)
            self.drawString(MARGIN, MARGIN - 14, _written(footer))
            self.drawRightString(PAGE_WIDTH - MARGIN - 14, MARGIN - 14, f"Page {self.getPageNumber()} of ")
            self.doForm("pages")
            if stamp:
                self.setFont("Helvetica-Bold", 84)
                self.setFillColor(colors.red, alpha=0.09)
                self.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
                self.rotate(45)
                self.drawCentredString(0, -30, stamp)
            super().showPage()

        def save(self) -> None:
            self.beginForm("pages")
            self.setFont("Helvetica", 7.5)
            self.setFillColor(MUTED)
            self.drawString(PAGE_WIDTH - MARGIN - 14, MARGIN - 14, str(self.getPageNumber() - 1))
            self.endForm()
            super().save()

    return Furnished


def _text(value: object, style: ParagraphStyle) -> Paragraph:
    return Paragraph(escape(_written(value)).replace("\n", "<br/>"), style)


def _drawn(block: Grid | Facts | Note | SideBySide, width: float) -> Iterator[Flowable]:
    if isinstance(block, SideBySide):
        each = (width - GUTTER * (len(block.blocks) - 1)) / len(block.blocks)
        cells = [list(_drawn(inner, each)) if inner else [] for inner in block.blocks]
        if max(sum(part.wrap(each, PAGE_HEIGHT)[1] for part in cell) for cell in cells) > PAGE_HEIGHT / 2:
            yield from (part for cell in cells for part in (*cell, Spacer(1, 12)))  # A cell cannot cross a page.
            return
        yield Table([cells], [each + GUTTER] * (len(cells) - 1) + [each], style=FLUSH)
        return
    if block.title:
        yield _text(block.title, TITLE)
    if isinstance(block, Facts):
        yield _facts(block, width)
    elif isinstance(block, Grid):
        if block.note:
            yield _text(block.note, SMALL_PRINT)
        yield _grid(block, width) if block.rows else _text(block.when_empty, LABEL)
    elif block.tone == "plain":
        yield _text(block.text, BODY)
    else:
        yield Table([[_text(block.text, BODY)]], [width], style=[("BACKGROUND", (0, 0), (-1, -1), WARNING)])


def _written(value: object) -> str:
    """The standard fonts have only Windows-1252, so another letter loses its accent."""
    text = "" if value is None else str(value)
    return text if text.isascii() else "".join(map(_printable, unicodedata.normalize("NFC", text)))


def _printable(letter: str) -> str:
    spellings = (letter, STAND_INS.get(letter, ""), unicodedata.normalize("NFKD", letter))
    return next(filter(None, (each.encode("cp1252", "ignore") for each in spellings)), b"?").decode("cp1252")


def _facts(facts: Facts, width: float) -> Rows:
    labels = max(FACT_LABEL.width_of(label) for label, _ in facts.shown) + 12
    pairs = (
        [Cell(label, FACT_LABEL, 0, labels), Cell(_written(value), FACT, labels, width - labels)]
        for label, value in facts.shown
    )
    return Rows([row for cells in pairs for row in set_rows(cells, RowStyle(1))], width)


def _grid(grid: Grid, width: float) -> Rows:
    widths = _column_widths(grid, width)
    lefts = accumulate(widths, initial=PADDING)
    columns = [(next(lefts), each - 2 * PADDING, grid.is_figure(n)) for n, each in enumerate(widths)]

    def across(values: Iterable[object], face: Face) -> list[Cell]:
        return [Cell(_written(value), face, *column) for value, column in zip(values, columns, strict=True)]

    rows: list[SetRow] = []
    for row in grid.rows:
        if row.style == "heading":
            cells = [Cell(_written(row.cells[0]), STRONG_CELL, PADDING, sum(widths) - 2 * PADDING)]
        else:
            cells = across(row.cells, STRONG_CELL if row.style else CELL)
        rows += set_rows(cells, ROW_STYLES[row.style])
    return Rows(rows, sum(widths), list(set_rows(across(grid.columns, COLUMN_TITLE), RowStyle(2.5, INK))))


def _needed(value: object, face: Face) -> float:
    return face.width_of(_written(value)) + 2 * PADDING


def _column_widths(grid: Grid, width: float) -> list[float]:
    """Every column gets what it needs. If that is too much, the widest text columns give way, and wrap."""
    widths = [_needed(title, STRONG_CELL) for title in grid.columns]
    for row in grid.rows:
        if row.style != "heading":
            font = STRONG_CELL if row.style else CELL
            widths = [max(most, _needed(cell, font)) for most, cell in zip(widths, row.cells, strict=True)]
    if sum(widths) <= width:
        return [each * width / sum(widths) for each in widths]
    texts = sorted((n for n in range(len(widths)) if not grid.is_figure(n)), key=widths.__getitem__)
    room = width - sum(widths[n] for n in range(len(widths)) if n not in texts)
    for placed, n in enumerate(texts):
        widths[n] = min(widths[n], max(room / (len(texts) - placed), 30))
        room -= widths[n]
    return widths
