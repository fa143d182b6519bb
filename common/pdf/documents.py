"""Drawing blocks as a PDF. The same blocks always give the same bytes."""

import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple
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
from common.pdf.fonts import font_for, printable
from common.pdf.rows import Cell, Face, Rows, RowStyle, Rule, SetRow, set_rows

rl_config.useA85 = False  # It would only make the file larger, and slower to write.

PAGE_WIDTH, PAGE_HEIGHT = LETTER
MARGIN = 46
GUTTER = 24  # Between blocks that stand side by side.
PADDING = 4  # On each side of a cell's text.
WIDTH = PAGE_WIDTH - 2 * MARGIN
_GAP_AFTER_MASTHEAD = 14
_GAP_AFTER_BLOCK = 12
_GAP_AFTER_LABELS = 12
_ROOM_TO_START_A_BLOCK = 80  # With less left on a page, the block starts on the next.
_ROOM_ABOVE_FOOTER = 8
_FOOTER_BASELINE = MARGIN - 14
_PAGE_COUNT_LEFT = PAGE_WIDTH - MARGIN - 14
_NARROWEST_COLUMN = 30

INK = colors.HexColor("#12355b")  # Dark blue.
MUTED = colors.HexColor("#5b6572")  # Gray.
RULE = colors.HexColor("#ccd3db")  # Light gray.
WASH = colors.HexColor("#eef2f6")  # Nearly white.
WARNING = colors.HexColor("#fdf3d8")  # Pale yellow.

BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=9.5, leading=13)
LABEL = ParagraphStyle("label", BODY, textColor=MUTED)
TITLE = ParagraphStyle("title", BODY, fontName="Helvetica-Bold", fontSize=11, leading=16, textColor=INK, spaceAfter=2)
SMALL_PRINT = ParagraphStyle("small", BODY, fontSize=8, leading=10, textColor=MUTED, spaceAfter=3)
MASTHEAD = ParagraphStyle("masthead", TITLE, fontSize=16, leading=20)
_DOCUMENT_TITLE = ParagraphStyle("kind", MASTHEAD, alignment=TA_RIGHT, textColor=MUTED)

FACT = Face(font=BODY.fontName, size=BODY.fontSize, leading=BODY.leading, colour=colors.black)
FACT_LABEL = FACT._replace(colour=MUTED)
CELL = Face(font="Helvetica", size=8, leading=10, colour=colors.black)
STRONG_CELL = CELL._replace(font="Helvetica-Bold")
COLUMN_TITLE = STRONG_CELL._replace(colour=colors.white)

HAIRLINE = Rule(weight=0.25, colour=RULE)
ROW_STYLES = {
    "": RowStyle(padding=2.5, below=HAIRLINE),
    "heading": RowStyle(padding=2.5, background=WASH, below=HAIRLINE, keeps_with_next=True),
    "total": RowStyle(padding=2.5, above=Rule(weight=0.75, colour=INK), below=HAIRLINE),
}
_COLUMN_TITLES_STYLE = RowStyle(padding=2.5, background=INK)
_FACT_STYLE = RowStyle(padding=1)

# The style of a ReportLab table that only places things: its cells start at the top, with no padding at the sides.
FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 0),
]


class _Column(NamedTuple):
    """Where a column's text goes in a grid."""

    left: float
    room: float
    is_flush_right: bool


def render(blocks: Iterable[Block], *, issuer: str, title: str, footer: str, stamp: str = "") -> bytes:
    """Return the blocks as a letter-size PDF.

        render([Facts("", {"Amount due": "$75.00"})], issuer="Valley Telephone", title="Invoice", footer="Invoice 12")

    `issuer` and `title` head the first page. `footer` is at the foot of every page, beside its number, and is also
    the file's own title. `stamp` is a word such as DRAFT, printed across every page. Charts are left out.
    """
    # Each part is followed by a gap, which a page break replaces, and which is dropped at the very end.
    story: list[Flowable] = [_masthead(issuer=issuer, title=title), Spacer(1, _GAP_AFTER_MASTHEAD)]
    for block in blocks:
        if isinstance(block, NewPage):
            story[-1] = PageBreak()
        elif block and not isinstance(block, Chart):
            story.append(CondPageBreak(_ROOM_TO_START_A_BLOCK))
            story.extend(_flowables(block, WIDTH))
            story.append(Spacer(1, _GAP_AFTER_BLOCK))
    story.pop()

    out = io.BytesIO()
    # `invariant` leaves out the time and the random id, which would make each file differ.
    document = BaseDocTemplate(out, pagesize=LETTER, title=footer, author=issuer, creator="Meetpoint", invariant=True)
    document.addPageTemplates(PageTemplate(frames=[_page_frame()]))
    document.build(story, canvasmaker=_canvas_with(footer=footer, stamp=stamp))
    return out.getvalue()


def _masthead(*, issuer: str, title: str) -> Table:
    """Return the top of the first page: the issuer on the left and the title on the right, over a line."""
    cells = [_paragraph(issuer, MASTHEAD), _paragraph(title, _DOCUMENT_TITLE)]
    return Table(
        [cells],
        colWidths=[WIDTH * 0.6, WIDTH * 0.4],
        style=[*FLUSH, ("LINEBELOW", (0, 0), (-1, 0), 1.5, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 8)],
    )


def _page_frame() -> Frame:
    """Return the part of a page that the blocks fill."""
    return Frame(
        x1=MARGIN,
        y1=MARGIN + _ROOM_ABOVE_FOOTER,
        width=WIDTH,
        height=PAGE_HEIGHT - 2 * MARGIN - _ROOM_ABOVE_FOOTER,
        leftPadding=0,
        bottomPadding=0,
        rightPadding=0,
        topPadding=0,
    )


def _canvas_with(*, footer: str, stamp: str) -> type[Canvas]:
    """Return a canvas class that adds the footer, "Page 1 of 3" and any stamp to each page.

    The page count is not known until the end. So each page refers to a form, which in a PDF is a reusable drawing,
    and that is filled in last.
    """

    class FooterCanvas(Canvas):
        def showPage(self) -> None:
            self._use_footer_font(printable(footer))
            self.drawString(MARGIN, _FOOTER_BASELINE, printable(footer))
            self.drawRightString(_PAGE_COUNT_LEFT, _FOOTER_BASELINE, f"Page {self.getPageNumber()} of ")
            self.doForm("pages")
            if stamp:
                self._draw_stamp()
            super().showPage()

        def save(self) -> None:
            page_count = self.getPageNumber() - 1  # The number has moved on past the last page.
            self.beginForm("pages")
            self._use_footer_font()
            self.drawString(_PAGE_COUNT_LEFT, _FOOTER_BASELINE, str(page_count))
            self.endForm()
            super().save()

        def _use_footer_font(self, text: str = "") -> None:
            self.setFont(font_for(text, "Helvetica"), 7.5)
            self.setFillColor(MUTED)

        def _draw_stamp(self) -> None:
            """Draw the stamp in faint red, slanting across the middle of the page."""
            self.setFont("Helvetica-Bold", 84)
            self.setFillColor(colors.red, alpha=0.09)
            self.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
            self.rotate(45)
            self.drawCentredString(0, -30, stamp)

    return FooterCanvas


def _flowables(block: Grid | Facts | Note | SideBySide, width: float) -> Iterator[Flowable]:
    """Yield a block as flowables, which are the pieces that ReportLab places down a page."""
    if isinstance(block, SideBySide):
        yield from _side_by_side(block, width)
        return
    if block.title:
        yield _paragraph(block.title, TITLE)
    if isinstance(block, Facts):
        yield _facts(block, width)
    elif isinstance(block, Grid):
        if block.note:
            yield _paragraph(block.note, SMALL_PRINT)
        yield _grid(block, width) if block.rows else _paragraph(block.when_empty, LABEL)
    else:
        yield _note(block, width)


def _side_by_side(block: SideBySide, width: float) -> Iterator[Flowable]:
    """Yield the inner blocks as one row of equal columns, or one after another if any is over half a page tall.

    Columns are the cells of a table, and a cell cannot cross a page.
    """
    gutters = len(block.blocks) - 1
    column_width = (width - GUTTER * gutters) / len(block.blocks)
    columns = [list(_flowables(inner, column_width)) if inner else [] for inner in block.blocks]
    tallest = max(_height_of(column, column_width) for column in columns)
    if tallest <= PAGE_HEIGHT / 2:
        widths = [column_width + GUTTER] * gutters + [column_width]
        yield Table([columns], colWidths=widths, style=FLUSH)
        return
    for column in columns:
        yield from column
        yield Spacer(1, _GAP_AFTER_BLOCK)


def _height_of(flowables: list[Flowable], width: float) -> float:
    sizes = (flowable.wrap(width, PAGE_HEIGHT) for flowable in flowables)
    return sum(height for _, height in sizes)


def _note(note: Note, width: float) -> Flowable:
    """Return a note's text, on a colored background if it is a warning or an error."""
    paragraph = _paragraph(note.text, BODY)
    if note.tone == "plain":
        return paragraph
    return Table([[paragraph]], colWidths=[width], style=[("BACKGROUND", (0, 0), (-1, -1), WARNING)])


def _facts(facts: Facts, width: float) -> Rows:
    """Return the facts as two columns, the first as wide as the longest label."""
    label_width = max(FACT_LABEL.width_of(printable(label)) for label, _ in facts.shown) + _GAP_AFTER_LABELS
    rows: list[SetRow] = []
    for label, value in facts.shown:
        label_cell = Cell(printable(label), FACT_LABEL, left=0, room=label_width)
        value_cell = Cell(printable(value), FACT, left=label_width, room=width - label_width)
        rows += set_rows([label_cell, value_cell], _FACT_STYLE)
    return Rows(rows, width)


def _grid(grid: Grid, width: float) -> Rows:
    """Return a grid's rows, under a header of its column titles."""
    widths = _column_widths(grid, width)
    table_width = sum(widths)
    columns = []
    left: float = PADDING
    for index, column_width in enumerate(widths):
        columns.append(_Column(left=left, room=column_width - 2 * PADDING, is_flush_right=grid.is_figure(index)))
        left += column_width

    rows: list[SetRow] = []
    for row in grid.rows:
        if row.style == "heading":
            cells = [Cell(printable(row.cells[0]), STRONG_CELL, left=PADDING, room=table_width - 2 * PADDING)]
        else:
            cells = _cells(row.cells, STRONG_CELL if row.style else CELL, columns)
        rows += set_rows(cells, ROW_STYLES[row.style])
    header = list(set_rows(_cells(grid.columns, COLUMN_TITLE, columns), _COLUMN_TITLES_STYLE))
    return Rows(rows, table_width, header)


def _cells(values: Iterable[object], face: Face, columns: list[_Column]) -> list[Cell]:
    """Return one row's values, each placed in its column."""
    return [Cell(printable(value), face, *column) for value, column in zip(values, columns, strict=True)]


def _column_widths(grid: Grid, width: float) -> list[float]:
    """Return each column's width.

    Every column gets what it needs, and a share of any room that is left. If they need too much, the widest text
    columns give way, and wrap. Columns of figures never do.
    """
    widths = _widths_needed(grid)
    total_needed = sum(widths)
    if total_needed <= width:
        return [needed * width / total_needed for needed in widths]

    indexes = range(len(widths))
    text_columns = [index for index in indexes if not grid.is_figure(index)]
    room = width - sum(widths[index] for index in indexes if grid.is_figure(index))
    # Narrowest first, so that what a column leaves of its share goes to the wider ones.
    text_columns.sort(key=lambda index: widths[index])
    for placed, index in enumerate(text_columns):
        equal_share = room / (len(text_columns) - placed)
        widths[index] = min(widths[index], max(equal_share, _NARROWEST_COLUMN))
        room -= widths[index]
    return widths


def _widths_needed(grid: Grid) -> list[float]:
    """Return the width that each column needs for nothing in it to wrap. Headings span the table, so do not count."""
    widths = [_cell_width(title, STRONG_CELL) for title in grid.columns]
    for row in grid.rows:
        if row.style != "heading":
            face = STRONG_CELL if row.style else CELL
            widths = [max(widest, _cell_width(cell, face)) for widest, cell in zip(widths, row.cells, strict=True)]
    return widths


def _cell_width(value: object, face: Face) -> float:
    return face.width_of(printable(value)) + 2 * PADDING


def _paragraph(value: object, style: ParagraphStyle) -> Paragraph:
    """Return a value as a paragraph, with its line breaks kept and nothing in it taken for markup."""
    text = printable(value)
    font = font_for(text, style.fontName)
    if font != style.fontName:
        style = ParagraphStyle(style.name, style, fontName=font)
    return Paragraph(escape(text).replace("\n", "<br/>"), style)
