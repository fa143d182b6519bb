"""Cutting a delimited file into rows and cells. One line is one row, so a stray quote cannot swallow others."""

import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from meetpoint.common.errors import FileRefusal
from meetpoint.common.tables import check_header, column_name, encoding_of, separator_of

REQUIRED = ("start", "seconds", "direction", "calling", "called", "trunk_group")
OPTIONAL = ("call_id", "cic", "charge_number", "jip", "query")
BLOCK_CHARACTERS = 48_000_000
LONGEST_LINE = 100_000
UNIT_SEPARATOR = "\x1f"


def read_standard(
    path: Path, name: str, progress: Callable[[float], None], ignored: list[str]
) -> Iterator[pl.DataFrame]:
    """Blocks of text cells, with each row's number, its line, and a problem if it has the wrong shape."""
    with path.open("rb") as raw:
        text = io.TextIOWrapper(raw, encoding=encoding_of(raw.peek(4)), errors="replace")
        header, row = text.readline(LONGEST_LINE), 1
        while header and not header.strip():
            header, row = text.readline(LONGEST_LINE), row + 1
        separator = separator_of(header)
        columns = _columns(name, row, header, separator)
        ignored += [column for column in columns if column not in REQUIRED + OPTIONAL]
        while block := text.read(BLOCK_CHARACTERS):
            rest = text.readline(LONGEST_LINE)
            lines = pl.Series("line", [(block + rest).removesuffix("\n")]).str.split("\n").explode().to_frame()
            lines = lines.with_row_index("row", offset=row + 1)
            if too_long := lines.filter(pl.col("line").str.len_bytes() >= LONGEST_LINE)["row"].first():
                raise FileRefusal(name, f"a line has over {LONGEST_LINE:,} characters", row=int(str(too_long)))
            row += lines.height
            yield _cells(lines, columns, separator, has_quotes='"' in block or '"' in rest)
            progress(raw.tell() / path.stat().st_size)


def _columns(name: str, row: int, header: str, separator: str) -> list[str]:
    if not header:
        raise FileRefusal(name, "the file is empty")
    if "\0" in header:
        raise FileRefusal(name, "this is not a text file; save it as CSV")
    cells = pl.select(_unquoted(pl.lit(header.rstrip("\n")), separator).str.split(UNIT_SEPARATOR)).item()
    columns = [column_name(cell) for cell in cells]
    while columns and not columns[-1]:
        columns.pop()
    check_header(name, row, columns, REQUIRED + OPTIONAL)
    if lacking := [column for column in REQUIRED if column not in columns]:
        cause = f"the header lacks this column. The standard layout has {', '.join(REQUIRED)}"
        raise FileRefusal(name, cause, row=row, column=", ".join(lacking))
    return columns


def _unquoted(line: pl.Expr, separator: str) -> pl.Expr:
    """The line with its quotes taken off, and a separator that no cell contains."""
    mark = re.escape(separator)
    cell = rf' *"((?:[^"]|"")*)" *{mark}|([^{mark}]*){mark}'
    cells = (line + separator).str.replace_all(cell, "${1}${2}" + UNIT_SEPARATOR)
    return cells.str.strip_suffix(UNIT_SEPARATOR).str.replace_all('""', '"', literal=True)


def _cells(lines: pl.DataFrame, columns: list[str], separator: str, *, has_quotes: bool) -> pl.DataFrame:
    line = _unquoted(pl.col("line"), separator) if has_quotes else pl.col("line")
    mark = UNIT_SEPARATOR if has_quotes else separator
    rows = lines.with_columns(plain=line).filter(pl.col("plain").str.strip_chars(f" \t{mark}") != "")
    rows = rows.with_columns(cells=pl.col("plain").str.splitn(mark, len(columns) + 1))
    cell = pl.col("cells").struct
    too_few = cell.field(f"field_{len(columns) - 1}").is_null()
    too_many = cell.field(f"field_{len(columns)}").str.strip_chars(f" {mark}") != ""
    return rows.select(
        "row",
        "line",
        *(
            (cell.field(f"field_{columns.index(column)}") if column in columns else pl.lit(""))
            .fill_null("")
            .str.strip_chars()
            .alias(column)
            for column in REQUIRED + OPTIONAL
        ),
        problem=pl.when(too_few)
        .then(pl.lit("the row has fewer values than the header"))
        .when(too_many)
        .then(pl.lit("the row has more values than the header")),
    )
