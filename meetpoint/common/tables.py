"""The one reader of record files, and the one writer of CSV."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

from meetpoint.common.errors import FileRefusal

SEPARATORS = ",;\t"
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    name: str
    header_row: int
    columns: list[str]
    rows: dict[int, dict[str, str]]  # By row number; a file's first line is row 1.


def encoding_of(start: bytes) -> str:
    return "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def column_name(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def separator_of(header: str) -> str:
    return max(SEPARATORS, key=header.count)


def check_header(file: str, row: int, columns: Sequence[str], known: Collection[str]) -> None:
    """Refuse a header that would be misread. Columns that look like none of ours are left for others."""
    for column, count in Counter(columns).items():
        if column in known and count > 1:
            raise FileRefusal(file, "the header has this column twice", row=row, column=column)
        if column not in known and (meant := get_close_matches(column, set(known) - set(columns), 1, cutoff=0.9)):
            raise FileRefusal(file, f"unknown column; did you mean {meant[0]}?", row=row, column=column)


def read_table(name: str, content: bytes, *, header_has: Collection[str] = ()) -> Table:
    """The header is the first row that names one of `header_has`, or else the first row."""
    text = _decode(name, content)
    first_line = next((line for line in text.splitlines() if line.strip()), "")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator_of(first_line), strict=True)
    records, number = {}, 1
    try:
        for record in reader:
            if any(cells := [_unguard(cell.strip()) for cell in record]):
                records[number] = cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise FileRefusal(name, f"cannot be read as CSV ({error}); check its quotes", row=number) from None
    if not records:
        raise FileRefusal(name, "the file is empty")
    headers = (number for number, cells in records.items() if set(map(column_name, cells)) & set(header_has))
    header_row = next(headers, min(records))
    columns = [column_name(heading) for heading in records[header_row]]
    records = {number: cells for number, cells in records.items() if number > header_row}
    for number, cells in records.items():
        if len(cells) < len(columns) or any(cells[len(columns) :]):
            raise FileRefusal(name, f"has {len(cells)} values, but the header has {len(columns)}", row=number)
    rows = {number: dict(zip(columns, cells, strict=False)) for number, cells in records.items()}
    return Table(name, header_row, columns, rows)


def _decode(name: str, content: bytes) -> str:
    for encoding in (encoding_of(content), "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise FileRefusal(name, "this is not a text file; save it as CSV")


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_MARKS) else cell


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
