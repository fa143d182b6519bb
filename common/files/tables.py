"""The one reader of record files, as CSV or Excel, and the one writer of CSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

from common.errors import FileRefusal
from common.files import conventions, headers, limits, workbooks
from common.files.encodings import guess_about, lines_of
from common.files.headers import check_header, column_name
from common.files.sheets import UNCALCULATED, Worksheet

__all__ = ["Table", "cell_text", "check_header", "column_name", "csv_bytes", "read_table", "write_csv"]

# A spreadsheet may run a cell that starts with one of these.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
# What a row of totals holds, after its label.
FIGURE = re.compile(rf"[-$(). ,%0-9]+|{UNCALCULATED}")
_NEGATIVE_NUMBER = re.compile(r"-[0-9.]+")
_THOUSANDS_AND_CENTS = re.compile(r"-?\$?[0-9]{1,3},[0-9]{3}\.[0-9]{2}")
_PASTED_MARKS = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
# How the files start that some programs pass off as .xls.
_MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


class SheetRow(int):
    """A row of a workbook that has records on several sheets. It prints as "3 of sheet 'March'".

    As a number it counts on from the sheets before, so that no two rows of a table have the same.
    """

    label = ""

    def __str__(self) -> str:
        return self.label


class Header(NamedTuple):
    """A header's row number, and the names of its columns."""

    row: int
    columns: list[str]


@dataclass(frozen=True)
class Table:
    """A file's records as text. `name` is the file's, and each row maps every column's name to its cell."""

    name: str
    header_row: int
    columns: list[str]
    rows: dict[int, dict[str, str]]  # By row number; a file's first line is row 1.
    total_rows: tuple[int, ...] = ()  # The numbers of the rows of totals, which were passed over.
    remarks: tuple[str, ...] = ()  # What was guessed or passed over, to be shown to whoever gave the file.
    sheet_headers: tuple[Header, ...] = ()  # One for each sheet, if the records are on several.

    @property
    def headers(self) -> tuple[Header, ...]:
        return self.sheet_headers or (Header(self.header_row, self.columns),)

    def columns_at(self, number: int) -> list[str]:
        """Return the columns of the header above this row. Its cells in other sheets' columns are blank."""
        return next(header.columns for header in reversed(self.headers) if header.row < number)

    def remarks_for(self, known: Collection[str]) -> list[str]:
        """Return the remarks, and one about the columns that a reader of only the known ones leaves out."""
        ignored = [column for column in self.columns if column and column not in known]
        if any(row.get("") for row in self.rows.values()):
            ignored.append("one with no heading")
        if not ignored:
            return list(self.remarks)
        return [*self.remarks, f"columns ignored: {', '.join(ignored)}", *islice(self._split_amounts(known), 1)]

    def _split_amounts(self, known: Collection[str]) -> Iterator[str]:
        """Yield a warning for each amount, such as an unquoted 1,250.00, whose end seems to be in an ignored column."""
        edges = [(left, right) for left, right in pairwise(self.columns) if left in known and right not in known]
        for number, row in self.rows.items():
            for left, right in edges:
                amount = f"{row.get(left, '')},{row.get(right, '')}"
                if _THOUSANDS_AND_CENTS.fullmatch(amount):
                    yield f"row {number}: {left} is read as {row[left]}, but may be {amount} without its quotes"


def read_table(
    name: str, content: bytes, *, header_has: Collection[str] = (), amounts: Collection[str] | None = None
) -> Table:
    """Return the records in a CSV file or an Excel workbook, or refuse a file that could be misread.

    The header is the row near the top that names the most of `header_has`, or else the first row. Titles above it,
    blank rows, rows of totals and repeats of the header are passed over.

    A cell that is merged over several rows counts for each. In the columns of `amounts` that would multiply it, so it
    is refused. If they are not given, any merged number is.
    """
    if content.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK)):
        return _read_workbook(name, content, header_has=header_has, amounts=amounts)
    if _MARKUP.match(content):
        raise FileRefusal(name, "this is a web page or XML; open it in a spreadsheet and save it as .xlsx or as CSV")
    lines = lines_of(name, content)
    first_lines = list(islice(lines, headers.ROWS_SEARCHED))
    separator = headers.separator_of(first_lines, header_has)
    if first_lines and headers.SEPARATOR_LINE.fullmatch(first_lines[0]):
        first_lines[0] = "\n"  # Blanked rather than dropped, so that the rows keep their numbers.
    filled_rows = _filled_rows(name, _csv_rows(name, chain(first_lines, lines), separator))
    table = _as_table(name, filled_rows, header_has, is_sheet=False)
    guesses = (
        guess_about(name, content),
        conventions.doubt_about_dates(table.rows, separator=separator),
        conventions.doubt_about_amounts(table.rows, amounts or (), separator=separator),
    )
    return replace(table, remarks=(*filter(None, guesses), *table.remarks))


def _read_workbook(name: str, content: bytes, *, header_has: Collection[str], amounts: Collection[str] | None) -> Table:
    """Return the records of every sheet that has them, as one table."""
    book = workbooks.read_workbook(name, content, header_has)
    if not book.sheets:
        raise FileRefusal(name, "the file is empty")
    tables = []
    rows_before = 0
    for sheet in book.sheets:
        numbers = {number: number for number in sheet.rows}
        if len(book.sheets) > 1:
            numbers = {number: _sheet_row(sheet, number, rows_before) for number in sheet.rows}
        filled_rows = _filled_rows(name, ((numbers[number], cells) for number, cells in sheet.rows.items()))
        table = _as_table(name, filled_rows, header_has, is_sheet=True)
        _check_no_amount_is_merged(table, [(numbers[number], column) for number, column in sheet.merged], amounts)
        tables.append(table)
        rows_before += max(sheet.rows)
    whole = _joined(tables)
    remarks = (*_about_sheets(book), conventions.doubt_about_dates(whole.rows), *whole.remarks)
    return replace(whole, remarks=tuple(filter(None, remarks)))


def _sheet_row(sheet: Worksheet, number: int, rows_before: int) -> int:
    row = SheetRow(rows_before + number)
    row.label = f"{number} of sheet {sheet.title!r}"
    return row


def _check_no_amount_is_merged(table: Table, merged: list[tuple[int, int]], amounts: Collection[str] | None) -> None:
    """Refuse the first of these cells, given by row number and column index, that is an amount in a record."""
    for number, index in sorted(merged):
        if number not in table.rows:
            continue
        column = table.columns[index]
        is_amount = workbooks.is_number(table.rows[number][column]) if amounts is None else column in amounts
        if is_amount:
            raise FileRefusal(table.name, workbooks.MERGED_FIGURE, row=number, column=column)


def _joined(tables: list[Table]) -> Table:
    """Return one table with the rows and columns of all."""
    if len(tables) == 1:
        return tables[0]
    columns = list(dict.fromkeys(column for table in tables for column in table.columns))
    blank = dict.fromkeys(columns, "")
    rows = {number: blank | row for table in tables for number, row in table.rows.items()}
    limits.check_extent(tables[0].name, max(rows, default=0), rows=len(rows), cells=len(rows) * len(columns))
    return replace(
        tables[0],
        columns=columns,
        rows=rows,
        total_rows=tuple(number for table in tables for number in table.total_rows),
        remarks=tuple(remark for table in tables for remark in table.remarks),
        sheet_headers=tuple(Header(table.header_row, table.columns) for table in tables),
    )


def _about_sheets(book: workbooks.Workbook) -> Iterator[str]:
    """Yield remarks that say which sheets were read and which were not, unless there is only one."""
    if len(book.sheets) > 1:
        yield f"sheets read: {', '.join(repr(sheet.title) for sheet in book.sheets)}"
    if book.passed_over:
        titles = (f"{sheet.title!r} (hidden)" if sheet.is_hidden else repr(sheet.title) for sheet in book.passed_over)
        yield f"sheets ignored: {', '.join(titles)}"


def _as_table(name: str, filled_rows: dict[int, list[str]], wanted: Collection[str], *, is_sheet: bool) -> Table:
    """Return the records among the rows of a CSV file or of one sheet."""
    first_rows = dict(islice(filled_rows.items(), headers.ROWS_SEARCHED))
    header_row = headers.header_row(name, first_rows, wanted)
    columns = headers.columns_of(filled_rows[header_row])

    rows = {}
    total_rows = []
    for number, cells in filled_rows.items():
        if number <= header_row or _repeats_the_header(cells, columns):
            continue
        if _is_total(cells):
            total_rows.append(number)
            continue
        is_too_long = any(cells[len(columns) :])
        is_too_short = len(cells) < len(columns) and not is_sheet  # A sheet's row ends at its last value.
        if is_too_long or is_too_short:
            raise FileRefusal(name, f"has {len(cells)} values, but the header has {len(columns)}", row=number)
        padded_cells = cells + [""] * len(columns)
        rows[number] = dict(zip(columns, padded_cells, strict=False))
    remarks = tuple(f"row {number} passed over as a total" for number in total_rows)
    return Table(name, header_row, columns, rows, total_rows=tuple(total_rows), remarks=remarks)


def _repeats_the_header(cells: list[str], columns: list[str]) -> bool:
    """Return whether the row is the header again, as in a printed report or in two files that were joined."""
    return column_name(cells[0]) == columns[0] and headers.columns_of(cells) == columns


def _csv_rows(name: str, lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row of a CSV file, after the number of the line on which it starts."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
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


def as_typed(text: str) -> str:
    """Return text without what comes of pasting it or of joining files: no-break spaces, and marks of no width."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PASTED_MARKS)
    return text.strip()


def _plain(cell: str) -> str:
    """Return a cell's text without the marks that keep a spreadsheet from changing or running it: ="0012" or '=A1."""
    cell = as_typed(cell)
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
