"""Cutting lines into the pieces that a layout reads: columns between separators, or spans of positions."""

from dataclasses import dataclass, field

import polars as pl

from billing.usage.layouts import SEPARATORS, Layout, Shape, span_of
from billing.usage.readers.lines import Block
from common.errors import FileRefusal
from common.files import headers, limits


def piece_column(piece: str) -> str:
    """The name of a cut piece's column. It is null in a row that is too short to have the piece."""
    return f"piece {piece.encode().hex()}"


@dataclass
class Cutter:
    """A layout, fitted to one file."""

    layout: Layout
    separator: str = ""
    header: list[str] = field(default_factory=list)
    lines_above: int = 0  # The header, a title, a `sep=` line.
    title_rows: int = 0

    @classmethod
    def fitted(cls, layout: Layout, name: str, first_lines: list[str]) -> "Cutter":
        if layout.shape == Shape.FIXED_WIDTH:
            return cls(layout)
        declares = bool(first_lines and headers.SEPARATOR_LINE.fullmatch(first_lines[0]))
        usual = None if declares else SEPARATORS.get(Shape(layout.shape))
        separator = usual or headers.separator_of(first_lines, layout.headings)
        rows = {row: headers.cells_of(line, separator) for row, line in enumerate(first_lines, 1) if row > declares}
        rows = {row: cells for row, cells in rows.items() if any(cells)}
        for row, cells in rows.items():
            limits.check_columns(name, row, len(cells))
        if not layout.has_header:
            return cls(layout, separator, lines_above=int(declares))
        row = headers.header_row(name, rows, layout.headings)
        cutter = cls(layout, separator, headers.columns_of(rows[row]), row, list(rows).index(row))
        headers.check_header(name, row, cutter.header, layout.headings)
        if lacking := [piece for piece in layout.needed_pieces if cutter.index_of(piece) is None]:
            cause = f"the header lacks this column. The {layout.code} layout has {', '.join(layout.needed_pieces)}"
            raise FileRefusal(name, cause, row=row, column=", ".join(lacking))
        return cutter

    def index_of(self, piece: str) -> int | None:
        span, heading = span_of(piece), headers.column_name(piece)
        index = span[0] - 1 if span else self.header.index(heading) if heading in self.header else None
        return None if self.header and index is not None and index >= len(self.header) else index

    @property
    def ignored_columns(self) -> list[str]:
        used = set(map(self.index_of, self.layout.pieces))
        return [column for index, column in enumerate(self.header) if column and index not in used]

    def cut(self, block: Block) -> pl.DataFrame:
        """Each line as its `row`, each piece, and a `problem` if the shape is wrong."""
        if self.layout.shape == Shape.FIXED_WIDTH:
            return self._by_position(block.lines)
        table = self._as_table(block)
        return self._by_separator(block.lines, has_quotes=block.has_quotes) if table is None else table

    def _as_table(self, block: Block) -> pl.DataFrame | None:
        """The quick way, for a block with no quotes in which every line has just the header's columns."""
        width = len(self.header)
        if block.has_quotes or width < 2:
            return None
        try:
            table = pl.read_csv(
                block.content,
                has_header=False,
                skip_lines=1,
                separator=self.separator,
                quote_char=None,
                infer_schema=False,
            ).fill_null("")
        except pl.exceptions.PolarsError:
            return None
        if table.shape != (block.height, width):
            return None
        table = table.rechunk()
        in_cells = sum(table.select(pl.all().str.len_bytes().sum()).row(0))
        between = len(block.content) - block.content.endswith(b"\n") - in_cells
        if between != table.height * width or b"\r" in block.content:  # A short line has been filled out.
            return None
        indexes = {piece_column(piece): self.index_of(piece) for piece in self.layout.pieces}
        pieces = {
            name: pl.lit(None, pl.String) if index is None else table.to_series(index)
            for name, index in indexes.items()
        }
        rows = table.with_row_index("row", offset=block.first_row)
        return rows.select("row", **pieces, problem=pl.lit(None, pl.String))

    def _by_position(self, lines: pl.DataFrame) -> pl.DataFrame:
        line, length = pl.col("line"), pl.col("length")
        spans = {piece: span_of(piece) or range(1, 2) for piece in self.layout.pieces}
        last = max(spans[piece][-1] for piece in self.layout.needed_pieces)
        rows = lines.filter(line.str.strip_chars_start() != "").with_columns(length=line.str.len_chars())
        return rows.select(
            "row",
            *(
                pl.when(length >= span[0]).then(line.str.slice(span[0] - 1, len(span))).alias(piece_column(piece))
                for piece, span in spans.items()
            ),
            problem=pl.when(length < last).then(pl.lit(f"the line has fewer than {last} characters")),
        )

    def _by_separator(self, lines: pl.DataFrame, *, has_quotes: bool) -> pl.DataFrame:
        indexes = {piece: self.index_of(piece) for piece in self.layout.pieces}
        width = len(self.header) or max(index or 0 for index in indexes.values()) + 1
        cells = (_QuotedCells if has_quotes else _PlainCells)(self.separator, width)
        rows = lines.filter(pl.col("line").str.strip_chars(cells.padding) != "")

        def cell(index: int | None) -> pl.Expr:
            return pl.lit(None, pl.String) if index is None else cells.at(index)

        problem: pl.Expr
        if self.header:
            problem = (
                pl.when(cell(width - 1).is_null())
                .then(pl.lit("the row has fewer values than the header"))
                .when(cells.rest().str.strip_chars(cells.padding) != "")
                .then(pl.lit("the row has more values than the header"))
            )
        else:
            last = max(indexes[piece] or 0 for piece in self.layout.needed_pieces)
            problem = pl.when(cell(last).is_null()).then(pl.lit(f"the row has fewer than {last + 1} values"))
        pieces = (cell(index).alias(piece_column(piece)) for piece, index in indexes.items())
        return rows.with_columns(cells=cells.split()).select("row", *pieces, problem=problem)


class _PlainCells:
    """The first cells of each line, in a block with no quotes."""

    def __init__(self, separator: str, width: int) -> None:
        self.separator, self.width, self.padding = separator, width, f' \t"{separator}'

    def split(self) -> pl.Expr:
        return pl.col("line").str.splitn(self.separator, self.width + 1)

    def at(self, index: int) -> pl.Expr:
        return pl.col("cells").struct.field(f"field_{index}")

    def rest(self) -> pl.Expr:
        return self.at(self.width)


class _QuotedCells(_PlainCells):
    """Patterns here have no groups, which would make them several times slower."""

    def split(self) -> pl.Expr:
        mark = rf"\x{{{ord(self.separator):x}}}"
        return (pl.col("line") + self.separator).str.extract_all(rf' *=?"(?:[^"]|"")*" *{mark}|[^{mark}]*{mark}')

    def at(self, index: int) -> pl.Expr:
        text = pl.col("cells").list.get(index, null_on_oob=True).str.strip_suffix(self.separator).str.strip_chars(" ")
        inside = text.str.strip_prefix("=").str.strip_prefix('"').str.strip_suffix('"')
        is_quoted = text.str.contains(r'^=?".*"$')
        return pl.when(is_quoted).then(inside.str.replace_all('""', '"', literal=True)).otherwise(text)

    def rest(self) -> pl.Expr:
        return pl.col("cells").list.slice(self.width).list.join("")
