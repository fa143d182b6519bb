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
BLOCK_CELLS = 4_500_000
_WEIGHT_OF_A_QUOTED_CELL = 3
FEWEST_LINES = 20_000
READ_CHARACTERS = 250_000  # How much of a block is read at a time.


def first_lines(text: TextIO, name: str) -> list[str]:
    """Read and return enough lines to find the header and the layout by. Refuse a file that is not text."""
    lines: list[str] = []
    while len(lines) < ROWS_SEARCHED:
        line = text.readline(limits.LONGEST_LINE)
        if not line:
            break
        if len(line) >= limits.LONGEST_LINE:
            raise limits.line_too_long(name, len(lines) + 1)
        if not lines:
            check_is_text(name, 1, line)
        lines.append(line)
    return lines


class Block:
    """A run of whole lines: the given text, and as much of `more` as fits.

    `content` has them as UTF-8, and `height` counts them. Few blocks ever need splitting into `lines`.
    """

    def __init__(self, text: str, first_row: int, *, more: TextIO | None = None, most_lines: int = BLOCK_LINES) -> None:
        buffer = io.BytesIO()
        # An empty line goes first, or Polars could take the text's first bytes for a BOM or a sign of compression.
        buffer.write(f"\n{text}".encode())
        line_ends = text.count("\n")
        if more:
            line_ends += _fill(buffer, more, lines_wanted=most_lines - line_ends)
        # PostgreSQL stores no NUL, and any cell may end up in a held reason.
        content = buffer.getvalue().replace(b"\0", "\N{REPLACEMENT CHARACTER}".encode())
        self.content = content.removesuffix(END_OF_FILE_MARK.encode())
        self.first_row = first_row
        self.height = line_ends if self.content.endswith(b"\n") else line_ends + 1
        self.has_quotes = b'"' in self.content

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Each `line`, with its `row` number in the file."""
        return pl.read_lines(self.content, name="line").slice(1).with_row_index("row", offset=self.first_row)

    def first_long_row(self) -> int | None:
        """Return the number of the first line that is too long, if there is one.

        Such a line would cover a whole stretch of half the limit. So if every stretch has a line end, there is none,
        and the block need not be split.
        """
        stretch = limits.LONGEST_LINE // 2
        starts = range(0, len(self.content) - stretch + 1, stretch)
        if all(self.content.find(b"\n", start, start + stretch) >= 0 for start in starts):
            return None
        too_long = self.lines.filter(pl.col("line").str.len_bytes() >= limits.LONGEST_LINE)
        return too_long["row"][0] if too_long.height else None


def _fill(buffer: io.BytesIO, text: TextIO, *, lines_wanted: int) -> int:
    """Copy text into the buffer until a block is full, and on to the end of that line. Return the line ends copied."""
    line_ends = 0
    while buffer.tell() <= BLOCK_CHARACTERS and line_ends < lines_wanted:
        chunk = text.read(READ_CHARACTERS)
        if not chunk:
            break
        buffer.write(chunk.encode())
        line_ends += chunk.count("\n")
    rest_of_line = text.readline(limits.LONGEST_LINE)
    buffer.write(rest_of_line.encode())
    return line_ends + rest_of_line.count("\n")


def blocks(text: TextIO, name: str, *, already_read: list[str], first_row: int) -> Iterator[Block]:
    """Yield the lines that were already read, and the rest of the text, in blocks. Refuse a line that is too long."""
    most_lines = _lines_in_a_block(already_read)
    opening = "".join(already_read)
    while True:
        block = Block(opening, first_row, more=text, most_lines=most_lines)
        if not block.height:
            return
        if long_row := block.first_long_row():
            raise limits.line_too_long(name, long_row)
        opening = ""
        first_row += block.height
        yield block


def _lines_in_a_block(sample_lines: list[str]) -> int:
    """Return how many lines a block should have, if they are like the heaviest of these."""
    heaviest = max(map(_weight_in_cells, sample_lines), default=1)
    lines_that_fit = max(FEWEST_LINES, BLOCK_CELLS // heaviest)
    return min(BLOCK_LINES, lines_that_fit)


def _weight_in_cells(line: str) -> int:
    cell_count = max(line.count(separator) for separator in SEPARATORS.values()) + 1
    if '"' in line:
        return cell_count * _WEIGHT_OF_A_QUOTED_CELL
    return cell_count
