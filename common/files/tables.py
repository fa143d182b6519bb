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

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
FIGURE = re.compile(rf"[-$(). ,%0-9]+|{workbooks.UNCALCULATED}")


@dataclass(frozen=True)
class Table:
    name: str
    header_row: int
    columns: list[str]
    rows: dict[int, dict[str, str]]  # By row number; a file's first line is row 1.
    total_rows: tuple[int, ...] = ()  # Passed over.


def read_table(name: str, content: bytes, *, header_has: Collection[str] = ()) -> Table:
    """The header is the row near the top that names the most of `header_has`, or else the first row."""
    is_workbook = content.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK))
    source = workbooks.read_sheet(name, content, header_has).items() if is_workbook else _csv(name, content, header_has)
    records = _filled(name, source)
    header_row = headers.header_row(name, dict(islice(records.items(), headers.ROWS_SEARCHED)), header_has)
    columns = headers.columns_of(records[header_row])
    rows, total_rows = {}, []
    for number, cells in records.items():
        if number <= header_row:
            continue
        if _is_total(cells):
            total_rows.append(number)
        elif any(cells[len(columns) :]) or (len(cells) < len(columns) and not is_workbook):
            raise FileRefusal(name, f"has {len(cells)} values, but the header has {len(columns)}", row=number)
        else:
            rows[number] = dict(zip(columns, cells + [""] * len(columns), strict=False))
    return Table(name, header_row, columns, rows, tuple(total_rows))


def _csv(name: str, content: bytes, wanted: Collection[str]) -> Iterator[tuple[int, list[str]]]:
    lines = lines_of(name, content)
    first_lines = list(islice(lines, headers.ROWS_SEARCHED))
    separator = headers.separator_of(first_lines, wanted)
    if first_lines and headers.SEPARATOR_LINE.fullmatch(first_lines[0]):
        first_lines[0] = "\n"
    reader = csv.reader(chain(first_lines, lines), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise FileRefusal(name, f"cannot be read as CSV ({error}); check its quotes", row=number) from None


def _filled(name: str, source: Iterable[tuple[int, list[str]]]) -> dict[int, list[str]]:
    """The rows that are not blank."""
    records: dict[int, list[str]] = {}
    cells_read = 0
    for number, cells in source:
        limits.check_columns(name, number, len(cells))
        cells_read += len(cells) or 1
        limits.check_extent(name, number, rows=len(records), cells=cells_read)
        if any(cells := [_plain(cell) for cell in cells]):
            records[number] = cells
    return records


def _plain(cell: str) -> str:
    """Without the marks that keep a spreadsheet from changing it or running it."""
    cell = unicodedata.normalize("NFC", cell).strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_MARKS) else cell


def _is_total(cells: list[str]) -> bool:
    """A label such as Total, and nothing else but figures."""
    label, *figures = filter(None, cells)
    is_labelled = re.fullmatch(headers.TOTAL_LABEL, label, re.IGNORECASE)
    return bool(is_labelled and figures) and all(map(FIGURE.fullmatch, figures))


def cell_text(value: Any) -> str:
    """A value as exports write it. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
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
    return f"'{text}" if text.startswith(FORMULA_MARKS) and not re.fullmatch(r"-[0-9.]+", text) else text


def write_csv(out: Any, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(cell_text, row) for row in rows)


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    out = io.StringIO()
    write_csv(out, columns, rows)
    return out.getvalue().encode()
