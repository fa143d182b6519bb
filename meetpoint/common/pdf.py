"""Drawing blocks as a PDF. The same blocks always give the same bytes."""

import io
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    LongTable,
    PageBreak,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)

from meetpoint.common.blocks import Block, Chart, Facts, Grid, NewPage, Note, SideBySide

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN, GUTTER, PADDING = 46, 24, 4
WIDTH = PAGE_WIDTH - 2 * MARGIN
INK, MUTED, RULE, WASH = (colors.HexColor(code) for code in ("#12355b", "#5b6572", "#ccd3db", "#eef2f6"))
WARNING = colors.HexColor("#fdf3d8")

BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9.5, leading=13)
LABEL = ParagraphStyle("label", BODY, textColor=MUTED)
TITLE = ParagraphStyle("title", BODY, fontName="Helvetica-Bold", fontSize=11, leading=16, textColor=INK, spaceAfter=2)
CELL = ParagraphStyle("cell", BODY, fontSize=8, leading=10)
STRONG_CELL = ParagraphStyle("strong", CELL, fontName="Helvetica-Bold")
SMALL_PRINT = ParagraphStyle("small", CELL, textColor=MUTED, spaceAfter=3)
MASTHEAD = ParagraphStyle("masthead", TITLE, fontSize=16, leading=20)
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
            self.drawString(MARGIN, MARGIN - 14, footer)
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
    return Paragraph(escape("" if value is None else str(value)).replace("\n", "<br/>"), style)


def _drawn(block: Grid | Facts | Note | SideBySide, width: float) -> Iterator[Flowable]:
    if isinstance(block, SideBySide):
        each = (width - GUTTER * (len(block.blocks) - 1)) / len(block.blocks)
        cells = [list(_drawn(inner, each)) for inner in block.blocks]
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


def _facts(facts: Facts, width: float) -> Table:
    labels = max(stringWidth(label, BODY.fontName, BODY.fontSize) for label, _ in facts.shown) + 12
    return Table(
        [[_text(label, LABEL), _text(value, BODY)] for label, value in facts.shown],
        [labels, width - labels],
        style=[*FLUSH, ("TOPPADDING", (0, 0), (-1, -1), 1), ("BOTTOMPADDING", (0, 0), (-1, -1), 1)],
    )


def _grid(grid: Grid, width: float) -> Table:
    widths = _column_widths(grid, width)
    style: list[Any] = [
        ("FONT", (0, 0), (-1, -1), CELL.fontName, CELL.fontSize, CELL.leading),
        ("FONT", (0, 0), (-1, 0), STRONG_CELL.fontName, CELL.fontSize, CELL.leading),
        ("BACKGROUND", (0, 0), (-1, 0), INK),
        ("TEXTCOLOR", (0, 0), (-1, 0), colors.white),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("TOP", "BOTTOM")),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n in range(len(widths)) if grid.is_figure(n)),
    ]
    data: list[list[Any]] = [[str(title) for title in grid.columns]]
    for y, row in enumerate(grid.rows, 1):
        if row.style == "heading":
            data.append([_text(row.cells[0], STRONG_CELL)] + [""] * (len(widths) - 1))
            style += [("SPAN", (0, y), (-1, y)), ("BACKGROUND", (0, y), (-1, y), WASH)]
            style.append(("NOSPLIT", (0, y), (-1, min(y + 1, len(grid.rows)))))
            continue
        font = STRONG_CELL if row.style == "total" else CELL
        data.append([_cell(cell, font, room) for cell, room in zip(row.cells, widths, strict=True)])
        if row.style == "total":
            style += [("FONTNAME", (0, y), (-1, y), font.fontName), ("LINEABOVE", (0, y), (-1, y), 0.75, INK)]
    return LongTable(data, widths, style=style, repeatRows=1)


def _needed(value: object, font: ParagraphStyle) -> float:
    return stringWidth("" if value is None else str(value), font.fontName, font.fontSize) + 2 * PADDING


def _cell(value: object, font: ParagraphStyle, room: float) -> str | Paragraph:
    """Paragraphs wrap, but are slow, so text that fits stays a string."""
    return _text(value, font) if _needed(value, font) > room + 0.01 else ("" if value is None else str(value))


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
