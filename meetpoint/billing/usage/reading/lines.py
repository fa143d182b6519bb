"""A file's lines, a block at a time. One line is one row, so a stray quote cannot swallow others."""

from collections.abc import Iterator
from typing import TextIO

import polars as pl

from meetpoint.common import limits
from meetpoint.common.decoding import END_OF_FILE_MARK, check_is_text
from meetpoint.common.headers import ROWS_SEARCHED

BLOCK_CHARACTERS = 48_000_000
# A block of very short lines is cut sooner, since each line takes memory of its own.
BLOCK_LINES = 1_000_000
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


def blocks(text: TextIO, name: str, *, already_read: list[str], first_row: int) -> Iterator[tuple[pl.DataFrame, bool]]:
    """Each block's `row` and `line`, and whether it has any quotes."""
    while block := _read_block(text, already_read):
        already_read = []
        lines = pl.Series("line", [block]).str.strip_suffix("\n").str.split("\n").explode().to_frame()
        lines = lines.with_row_index("row", offset=first_row)
        if too_long := lines.filter(pl.col("line").str.len_bytes() >= limits.LONGEST_LINE)["row"].first():
            raise limits.line_too_long(name, int(str(too_long)))
        first_row += lines.height
        has_quotes = '"' in block
        del block
        yield lines, has_quotes


def _read_block(text: TextIO, start: list[str]) -> str:
    pieces, characters, lines = list(start), sum(map(len, start)), 0
    while characters < BLOCK_CHARACTERS and lines < BLOCK_LINES and (piece := text.read(READ_CHARACTERS)):
        pieces.append(piece)
        characters, lines = characters + len(piece), lines + piece.count("\n")
    pieces.append(text.readline(limits.LONGEST_LINE))
    # PostgreSQL stores no NUL, and any cell may end up in a held reason.
    return "".join(pieces).replace("\0", "\N{REPLACEMENT CHARACTER}").removesuffix(END_OF_FILE_MARK)
