"""Cutting lines into the pieces that a layout reads: columns between separators, or spans of positions."""

from dataclasses import dataclass, field

import polars as pl

from billing.usage.layouts import SEPARATORS, Layout, Shape, span_of
from billing.usage.readers import quotes
from billing.usage.readers.lines import Block
from common.errors import FileRefusal
from common.files import headers, limits

_ROWS_TO_COMPARE = 5  # A last row is measured against this many above it.


def piece_column(piece: str) -> str:
    """Return the name of a cut piece's column. That column is null in a row that is too short to have the piece.

    The piece is spelled in hex, so that no heading can be taken for one of Polars' patterns or for another column.
    """
    return f"piece {piece.encode().hex()}"


@dataclass
class Cutter:
    """A layout, fitted to one file: with the separator and the header that the file turned out to have."""

    layout: Layout
    separator: str = ""
    header: list[str] = field(default_factory=list)
    lines_above: int = 0  # The header, a title, a `sep=` line.
    title_rows: int = 0  # The rows above the header that are not blank.

    @classmethod
    def fitted(cls, layout: Layout, name: str, first_lines: list[str]) -> "Cutter":
        """Return the cutter for a file that starts with these lines. Refuse a header that lacks a needed column."""
        if layout.shape == Shape.FIXED_WIDTH:
            return cls(layout)
        # Excel may start a file with a line such as `sep=;`, which overrules the layout.
        has_separator_line = bool(first_lines and headers.SEPARATOR_LINE.fullmatch(first_lines[0]))
        separator = SEPARATORS.get(Shape(layout.shape))
        if has_separator_line or not separator or _is_saved_another_way(first_lines, separator):
            separator = headers.separator_of(first_lines, layout.headings)
        separator_lines = 1 if has_separator_line else 0
        rows = _filled_rows(name, first_lines, separator=separator, lines_to_pass=separator_lines)
        if not layout.has_header:
            return cls(layout, separator, lines_above=separator_lines)

        header_row = headers.header_row(name, rows, layout.headings)
        header = headers.columns_of(rows[header_row])
        headers.check_header(name, header_row, header, layout.headings)
        cutter = cls(layout, separator, header, lines_above=header_row, title_rows=list(rows).index(header_row))
        lacking = [piece for piece in layout.needed_pieces if cutter.index_of(piece) is None]
        if lacking:
            cause = f"the header lacks this column. The {layout.code} layout has {', '.join(layout.needed_pieces)}"
            raise FileRefusal(name, cause, row=header_row, column=", ".join(lacking))
        return cutter

    def index_of(self, piece: str) -> int | None:
        """Return which of a line's cells a piece is, counted from 0, or None if the header has no such column."""
        span = span_of(piece)
        if not span:
            heading = headers.column_name(piece)
            return self.header.index(heading) if heading in self.header else None
        index = span[0] - 1
        if self.header and index >= len(self.header):
            return None
        return index

    @property
    def ignored_columns(self) -> list[str]:
        """The headings that the layout does not read."""
        used_indexes = {self.index_of(piece) for piece in self.layout.pieces}
        return [column for index, column in enumerate(self.header) if column and index not in used_indexes]

    def cut(self, block: Block) -> pl.DataFrame:
        """Return each line as its `row`, a column for each piece, and a `problem` if its shape is wrong."""
        if self.layout.shape == Shape.FIXED_WIDTH:
            return self._by_position(block.lines)
        table = self._regular_table(block)
        if table is not None:
            return self._from_table(table, first_row=block.first_row)
        lines = quotes.mended(block.lines, self.separator) if block.has_quotes else block.lines
        pieces = self._by_separator(lines, has_quotes=block.has_quotes)
        if not self._stops_among_the_pieces(block):
            return pieces
        is_last = pl.col("row") == lines["row"][-1]
        problem = pl.when(is_last).then(pl.lit("the file stops in the middle of this row"))
        return pieces.with_columns(problem=pl.coalesce("problem", problem))

    def _stops_among_the_pieces(self, block: Block) -> bool:
        """Return whether a file with no header is cut off where that could shorten or lose a value, such as an id."""
        if self.header or block.content.endswith(b"\n"):
            return False
        last_lines = block.lines["line"].tail(_ROWS_TO_COMPARE + 1)
        *widths_above, width = (len(headers.cells_of(line, self.separator)) for line in last_lines)
        return width < max(widths_above, default=0) and width <= self._last_index_read + 1

    @property
    def _last_index_read(self) -> int:
        return max((self.index_of(piece) or 0 for piece in self.layout.pieces), default=0)

    def _regular_table(self, block: Block) -> pl.DataFrame | None:
        """Return the block's cells if it has no quotes and every line has just the header's columns, or else None.

        This is the quick way, since Polars' own CSV reader does the cutting.
        """
        width = len(self.header)
        if block.has_quotes or width < 2:
            return None
        try:
            table = pl.read_csv(
                block.content,
                has_header=False,
                skip_lines=1,  # The empty line that every block starts with.
                separator=self.separator,
                quote_char=None,
                infer_schema=False,
            ).fill_null("")
        except pl.exceptions.PolarsError:
            return None
        if table.shape != (block.height, width):
            return None
        table = table.rechunk()
        # Polars fills out a short line without a word. If none was short, exactly one byte comes before each cell:
        # a separator, or the end of the line above.
        bytes_in_cells = sum(table.select(pl.all().str.len_bytes().sum()).row(0))
        final_line_end = 1 if block.content.endswith(b"\n") else 0
        bytes_before_cells = len(block.content) - final_line_end - bytes_in_cells
        if bytes_before_cells != table.height * width or b"\r" in block.content:
            return None
        return table

    def _from_table(self, table: pl.DataFrame, *, first_row: int) -> pl.DataFrame:
        """Pick the pieces out of a regular table, in which no row has a problem."""
        no_text = pl.lit(None, pl.String)
        pieces: dict[str, pl.Expr | pl.Series] = {}
        for piece in self.layout.pieces:
            index = self.index_of(piece)
            pieces[piece_column(piece)] = no_text if index is None else table.to_series(index)
        rows = table.with_row_index("row", offset=first_row)
        return rows.select("row", **pieces, problem=no_text)

    def _by_position(self, lines: pl.DataFrame) -> pl.DataFrame:
        """Cut the lines of a fixed-width file, leaving out blank ones."""
        line = pl.col("line")
        length = pl.col("length")
        spans = {piece: span_of(piece) or range(1, 2) for piece in self.layout.pieces}
        pieces = []
        for piece, span in spans.items():
            text = line.str.slice(span[0] - 1, len(span))
            pieces.append(pl.when(length >= span[0]).then(text).alias(piece_column(piece)))
        needed_length = max(spans[piece][-1] for piece in self.layout.needed_pieces)
        problem = pl.when(length < needed_length).then(pl.lit(f"the line has fewer than {needed_length} characters"))
        rows = lines.filter(line.str.strip_chars_start() != "").with_columns(length=line.str.len_chars())
        return rows.select("row", *pieces, problem=problem)

    def _by_separator(self, lines: pl.DataFrame, *, has_quotes: bool) -> pl.DataFrame:
        """Cut lines that may have quotes, or too few or too many cells, leaving out those with nothing in them."""
        indexes = {piece: self.index_of(piece) for piece in self.layout.pieces}
        width = len(self.header) or self._last_index_read + 1
        cells = _QuotedCells(self.separator, width) if has_quotes else _PlainCells(self.separator, width)
        pieces = []
        for piece, index in indexes.items():
            text = pl.lit(None, pl.String) if index is None else cells.at(index)
            pieces.append(text.alias(piece_column(piece)))
        rows = lines.filter(pl.col("line").str.strip_chars(cells.padding) != "")
        return rows.with_columns(cells=cells.split()).select("row", *pieces, problem=self._wrong_width(cells, indexes))

    def _wrong_width(self, cells: "_PlainCells", indexes: dict[str, int | None]) -> pl.Expr:
        """Return the problem of a row that does not match the header or, with no header, stops short of a piece."""
        if not self.header:
            last_needed = max(indexes[piece] or 0 for piece in self.layout.needed_pieces)
            is_short = cells.at(last_needed).is_null()
            return pl.when(is_short).then(pl.lit(f"the row has fewer than {last_needed + 1} values"))
        is_short = cells.at(cells.width - 1).is_null()
        is_long = cells.rest().str.strip_chars(cells.padding) != ""
        return (
            pl.when(is_short)
            .then(pl.lit("the row has fewer values than the header"))
            .when(is_long)
            .then(pl.lit("the row has more values than the header"))
        )


def _is_saved_another_way(first_lines: list[str], separator: str) -> bool:
    """Return whether another separator makes many more cells, as when a spreadsheet has saved the file with its own."""

    def cell_count(candidate: str) -> int:
        return sum(len(headers.cells_of(line, candidate)) for line in first_lines)

    return max(map(cell_count, headers.SEPARATORS)) > 2 * cell_count(separator)


def _filled_rows(name: str, lines: list[str], *, separator: str, lines_to_pass: int) -> dict[int, list[str]]:
    """Return the cells of each line that has any, by row number. Refuse a line with too many."""
    rows = {}
    for row, line in enumerate(lines[lines_to_pass:], lines_to_pass + 1):
        cells = headers.cells_of(line, separator)
        if any(cells):
            limits.check_columns(name, row, len(cells))
            rows[row] = cells
    return rows


class _PlainCells:
    """Expressions for the first `width` cells of each line, in a block with no quotes."""

    def __init__(self, separator: str, width: int) -> None:
        self.separator = separator
        self.width = width
        self.padding = f' \t"{separator}'  # Text that has only these characters holds no value.

    def split(self) -> pl.Expr:
        """Return the column `cells`, which the other methods read."""
        return pl.col("line").str.splitn(self.separator, self.width + 1)

    def at(self, index: int) -> pl.Expr:
        """Return one cell's text, or null where the line is too short to have it."""
        return pl.col("cells").struct.field(f"field_{index}")

    def rest(self) -> pl.Expr:
        """Return whatever follows the first `width` cells."""
        return self.at(self.width)


class _QuotedCells(_PlainCells):
    """The same, for a block in which a cell may be quoted, as "a, b" or as Excel's ="0288".

    Patterns here have no groups, which would make them several times slower.
    """

    def split(self) -> pl.Expr:
        separator = rf"\x{{{ord(self.separator):x}}}"  # By its code, since | means something in a pattern.
        quoted_cell = rf' *=?"(?:[^"]|"")*" *{separator}'
        plain_cell = rf"[^{separator}]*{separator}"
        return (pl.col("line") + self.separator).str.extract_all(f"{quoted_cell}|{plain_cell}")

    def at(self, index: int) -> pl.Expr:
        cell = pl.col("cells").list.get(index, null_on_oob=True)
        text = cell.str.strip_suffix(self.separator).str.strip_chars(" ")
        is_quoted = text.str.contains(r'^=?".*"$')
        inside_quotes = text.str.strip_prefix("=").str.strip_prefix('"').str.strip_suffix('"')
        unquoted = inside_quotes.str.replace_all('""', '"', literal=True)
        return pl.when(is_quoted).then(unquoted).otherwise(text)

    def rest(self) -> pl.Expr:
        return pl.col("cells").list.slice(self.width).list.join("")
