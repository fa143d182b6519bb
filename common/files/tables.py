"""The one reader of record files, as CSV or Excel, and the one writer of CSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from common.errors import FileRefusal
from common.files import headers, limits, workbooks
from common.files.encodings import lines_of
from common.files.headers import check_header, column_name

__all__ = ["Table", "cell_text", "check_header", "column_name", "csv_bytes", "read_table", "write_csv"]

# A spreadsheet may run a cell that starts with one of these.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
# What a row of totals holds, after its label.
FIGURE = re.compile(rf"[-$(). ,%0-9]+|{workbooks.UNCALCULATED}")
_NEGATIVE_NUMBER = re.compile(r"-[0-9.]+")


@dataclass(frozen=True)
class Table:
    """A file's records as text. `name` is the file's, and each row maps a column's name to its cell."""

    name: str
    header_row: int
    columns: list[str]
    rows: dict[int, dict[str, str]]  # By row number; a file's first line is row 1.
    total_rows: tuple[int, ...] = ()  # The numbers of the rows of totals, which were passed over.


def read_table(name: str, content: bytes, *, header_has: Collection[str] = ()) -> Table:
    """Return the records in a CSV file or an Excel workbook, or refuse a file that could be misread.

    The header is the row near the top that names the most of `header_has`, or else the first row. Titles above it,
    blank rows and rows of totals are passed over.
    """
    is_workbook = content.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK))
    if is_workbook:
        filled_rows = _filled_rows(name, workbooks.read_sheet(name, content, header_has).items())
    else:
        filled_rows = _filled_rows(name, _csv_rows(name, content, header_has))
    first_rows = dict(islice(filled_rows.items(), headers.ROWS_SEARCHED))
    header_row = headers.header_row(name, first_rows, header_has)
    columns = headers.columns_of(filled_rows[header_row])

    rows = {}
    total_rows = []
    for number, cells in filled_rows.items():
        if number <= header_row:
            continue
        if _is_total(cells):
            total_rows.append(number)
            continue
        is_too_long = any(cells[len(columns) :])
        is_too_short = len(cells) < len(columns) and not is_workbook  # A sheet's row ends at its last value.
        if is_too_long or is_too_short:
            raise FileRefusal(name, f"has {len(cells)} values, but the header has {len(columns)}", row=number)
        padded_cells = cells + [""] * len(columns)
        rows[number] = dict(zip(columns, padded_cells, strict=False))
    return Table(name=name, header_row=header_row, columns=columns, rows=rows, total_rows=tuple(total_rows))


def _csv_rows(name: str, content: bytes, wanted: Collection[str]) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of a CSV file, after the number of the line on which it starts."""
    lines = lines_of(name, content)
    first_lines = list(islice(lines, headers.ROWS_SEARCHED))
    separator = headers.separator_of(first_lines, wanted)
    if first_lines and headers.SEPARATOR_LINE.fullmatch(first_lines[0]):
        first_lines[0] = "\n"  # Blanked rather than dropped, so that the rows keep their numbers.
    reader = csv.reader(chain(first_lines, lines), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise FileRefusal(name, f"cannot be read as CSV ({error}); check its quotes", row=number) from None


def _filled_rows(name: str, source: Iterable[tuple[int, list[str]]]) -> dict[int, list[str]]:
    """Return the rows that are not blank, by number, with their cells made plain. Refuse a file over the limits."""
    rows: dict[int, list[str]] = {}
    cells_read = 0
    for number, cells in source:
        limits.check_columns(name, number, len(cells))
        cells_read += len(cells) or 1
        limits.check_extent(name, number, rows=len(rows), cells=cells_read)
        plain_cells = [_plain(cell) for cell in cells]
        if any(plain_cells):
            rows[number] = plain_cells
    return rows


def _plain(cell: str) -> str:
    """Return a cell's text without the marks that keep a spreadsheet from changing or running it: ="0012" or '=A1."""
    cell = unicodedata.normalize("NFC", cell).strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    if cell.startswith("'") and cell[1:].startswith(FORMULA_MARKS):
        return cell[1:]
    return cell


def _is_total(cells: list[str]) -> bool:
    """Return whether the row has a label such as Total, and then figures and nothing else."""
    label, *figures = filter(None, cells)
    if not figures or not re.fullmatch(headers.TOTAL_LABEL, label, re.IGNORECASE):
        return False
    return all(FIGURE.fullmatch(figure) for figure in figures)


def cell_text(value: object) -> str:
    """Return a value as exports write it. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:f}"
        case datetime() | date():
            return value.isoformat()
        case int():
            return str(value)
    text = str(value)
    if text.startswith(FORMULA_MARKS) and not _NEGATIVE_NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def write_csv(out: Any, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a header and rows to `out`, which is anything with a `write` method for text."""
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(cell_text, row) for row in rows)


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a header and rows as a CSV file in UTF-8."""
    out = io.StringIO()
    write_csv(out, columns, rows)
    return out.getvalue().encode()
