"""A file's lines, a block at a time. One line is one row, so a stray quote cannot swallow others."""

from collections.abc import Iterator
from typing import TextIO

import polars as pl

from meetpoint.common import limits
from meetpoint.common.decoding import END_OF_FILE_MARK, check_is_text
from meetpoint.common.headers import ROWS_SEARCHED

BLOCK_CHARACTERS = 24_000_000
# A block of very short lines is cut sooner, since each line takes memory of its own.
BLOCK_LINES = 500_000
READ_CHARACTERS = 1_000_000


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
    """Whole lines, as UTF-8 `content` and as `lines` with their `row` numbers."""

    def __init__(self, text: str, first_row: int) -> None:
        # An empty line goes first, or Polars could take the text's first bytes for a BOM or a sign of compression.
        self.content, self.has_quotes = f"\n{text}".encode(), '"' in text
        self.lines = pl.read_lines(self.content, name="line").slice(1).with_row_index("row", offset=first_row)


def blocks(text: TextIO, name: str, *, already_read: list[str], first_row: int) -> Iterator[Block]:
    while (block := Block(_read_block(text, already_read), first_row)).lines.height:
        already_read = []
        if too_long := block.lines.filter(pl.col("line").str.len_bytes() >= limits.LONGEST_LINE)["row"].first():
            raise limits.line_too_long(name, int(str(too_long)))
        first_row += block.lines.height
        yield block


def _read_block(text: TextIO, start: list[str]) -> str:
    pieces, characters, lines = list(start), sum(map(len, start)), 0
    while characters < BLOCK_CHARACTERS and lines < BLOCK_LINES and (piece := text.read(READ_CHARACTERS)):
        pieces.append(piece)
        characters, lines = characters + len(piece), lines + piece.count("\n")
    pieces.append(text.readline(limits.LONGEST_LINE))
    # PostgreSQL stores no NUL, and any cell may end up in a held reason.
    return "".join(pieces).replace("\0", "\N{REPLACEMENT CHARACTER}").removesuffix(END_OF_FILE_MARK)
