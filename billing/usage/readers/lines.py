"""A file's lines, a block at a time. One line is one row, so a stray quote cannot swallow others."""

import io
from collections.abc import Iterator
from functools import cached_property
from typing import TextIO

import polars as pl

from billing.usage.layouts import SEPARATORS
from common.files import limits
from common.files.encodings import END_OF_FILE_MARK, check_is_text
from common.files.headers import ROWS_SEARCHED

BLOCK_CHARACTERS = 35_000_000
# A block of very short lines is cut sooner, since each line takes memory of its own.
BLOCK_LINES = 500_000
# So is a block of many cells. Those in quotes take about three times as much.
BLOCK_CELLS, FEWEST_LINES = 4_500_000, 20_000
READ_CHARACTERS = 250_000


def first_lines(text: TextIO, name: str) -> list[str]:
    """Enough to find the header and the layout by."""
    lines: list[str] = []
    while len(lines) < ROWS_SEARCHED and (line := text.readline(limits.LONGEST_LINE)):
        if len(line) >= limits.LONGEST_LINE:
            raise limits.line_too_long(name, len(lines) + 1)
        if not lines:
            check_is_text(name, 1, line)
        lines.append(line)
    return lines


class Block:
    """Whole lines as UTF-8 `content`: the text, and as much more as fits. Few need splitting into `lines`."""

    def __init__(self, text: str, first_row: int, *, more: TextIO | None = None, most_lines: int = BLOCK_LINES) -> None:
        # An empty line goes first, or Polars could take the text's first bytes for a BOM or a sign of compression.
        written, line_ends = io.BytesIO(), text.count("\n")
        written.write(f"\n{text}".encode())
        while more and written.tell() <= BLOCK_CHARACTERS and line_ends < most_lines:
            if not (piece := more.read(READ_CHARACTERS)):
                break
            written.write(piece.encode())
            line_ends += piece.count("\n")
        rest_of_line = more.readline(limits.LONGEST_LINE) if more else ""
        written.write(rest_of_line.encode())
        line_ends += rest_of_line.count("\n")
        # PostgreSQL stores no NUL, and any cell may end up in a held reason.
        content = written.getvalue().replace(b"\0", "\N{REPLACEMENT CHARACTER}".encode())
        self.content = content.removesuffix(END_OF_FILE_MARK.encode())
        self.first_row, self.height = first_row, line_ends + (not self.content.endswith(b"\n"))
        self.has_quotes = b'"' in self.content

    @cached_property
    def lines(self) -> pl.DataFrame:
        return pl.read_lines(self.content, name="line").slice(1).with_row_index("row", offset=self.first_row)

    def first_long_row(self) -> int | None:
        """A line that is too long covers one of these stretches from end to end."""
        stretch = limits.LONGEST_LINE // 2
        starts = range(0, len(self.content) - stretch + 1, stretch)
        if all(self.content.find(b"\n", start, start + stretch) >= 0 for start in starts):
            return None
        too_long = self.lines.filter(pl.col("line").str.len_bytes() >= limits.LONGEST_LINE)
        return too_long["row"][0] if too_long.height else None


def blocks(text: TextIO, name: str, *, already_read: list[str], first_row: int) -> Iterator[Block]:
    most_lines = min(BLOCK_LINES, max(FEWEST_LINES, BLOCK_CELLS // max(map(_weight_in_cells, already_read), default=1)))
    while (block := Block("".join(already_read), first_row, more=text, most_lines=most_lines)).height:
        already_read = []
        if row := block.first_long_row():
            raise limits.line_too_long(name, row)
        first_row += block.height
        yield block


def _weight_in_cells(line: str) -> int:
    return (max(map(line.count, SEPARATORS.values())) + 1) * (3 if '"' in line else 1)
