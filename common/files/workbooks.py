"""Excel workbooks, read as the text that their cells stand for."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

from common.errors import FileRefusal
from common.files import limits
from common.files.headers import ROWS_SEARCHED, likeness

# How a file starts: an .xlsx is a zip archive, and an .xls or an encrypted workbook has the old mark.
ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
UNCALCULATED = "#UNCALCULATED!"  # Our text for a formula that was saved without its result.
EXCEL_DIGITS = 15  # The significant digits that Excel keeps.
_LITERAL_TEXT_IN_A_FORMAT = re.compile(r'"[^"]*"|[\\_].')
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"')

Sheet = dict[int, list[str]]  # The rows that are not blank, by number.


def read_sheet(name: str, content: bytes, wanted: Collection[str]) -> Sheet:
    """Return the visible sheet whose header names the most of the wanted columns, or no rows if all are blank.

    A tie is refused, since the records could be on either sheet.
    """
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    if content.startswith(OLD_EXCEL_MARK):
        raise FileRefusal(name, "this is an old or password-protected workbook; save it as a plain .xlsx or as CSV")
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_visible_sheets(name, content))
    except FileRefusal:
        raise
    except Exception:  # A damaged workbook can raise nearly anything, from zip, XML or openpyxl itself.
        raise FileRefusal(name, "this is not a sound Excel workbook; save it again as .xlsx or as CSV") from None
    columns_named = {title: _columns_named(sheet, wanted) for title, sheet in sheets.items() if sheet}
    if not columns_named:
        return {}
    most_named = max(columns_named.values())
    best = [title for title, count in columns_named.items() if count == most_named]
    if len(best) > 1:
        raise FileRefusal(name, f"the records could be on sheet {' or '.join(map(repr, best))}; keep only one")
    return sheets[best[0]]


def _columns_named(sheet: Sheet, wanted: Collection[str]) -> int:
    """Return the most wanted columns that any one of the sheet's first rows names."""
    first_rows = islice(sheet.values(), ROWS_SEARCHED)
    return max(likeness(cells, wanted).columns_named for cells in first_rows)


def _visible_sheets(name: str, content: bytes) -> Iterator[tuple[str, Sheet]]:
    """Yield the title and rows of each visible sheet. Refuse a workbook over the limits."""
    from openpyxl import load_workbook  # Slow to import, and most commands read no workbook.

    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked_size = sum(member.file_size for member in archive.infolist())
    limits.check_size(name, unpacked_size, limits.LARGEST_UNPACKED_WORKBOOK, what="the workbook, unpacked,")
    # openpyxl gives either results or formulas. It takes both to tell a blank cell from a formula with no result.
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True, data_only=False)
    cells_read = 0
    value_sheet: Any
    for value_sheet, formula_sheet in zip(values.worksheets, formulas.worksheets, strict=True):
        if value_sheet.sheet_state != "visible":
            continue
        rows: Sheet = {}
        for number, cells in enumerate(_rows_as_text(value_sheet, formula_sheet), 1):
            cells_read += len(cells) or 1
            limits.check_extent(name, number, rows=len(rows), cells=cells_read)
            while cells and not cells[-1]:
                cells.pop()
            limits.check_columns(name, number, len(cells))
            if cells:
                rows[number] = cells
        _fill_merged_cells(rows, archive.read(value_sheet._worksheet_path))
        yield value_sheet.title, rows


def _rows_as_text(value_sheet: Any, formula_sheet: Any) -> Iterator[list[str]]:
    """Yield every row of one sheet, blank ones too, given both of openpyxl's views of it."""
    # Some programs record a wrong size for the sheet, which would cut its last rows off.
    value_sheet.reset_dimensions()
    formula_sheet.reset_dimensions()
    for value_cells, formula_cells in zip(value_sheet.iter_rows(), formula_sheet.iter_rows(), strict=True):
        pairs = zip(value_cells, formula_cells, strict=True)
        yield [_cell_as_text(cell, is_formula=as_written.data_type == "f") for cell, as_written in pairs]


def _cell_as_text(cell: Any, *, is_formula: bool) -> str:
    """Return the text that a CSV file would have for one of openpyxl's cells."""
    value = cell.value
    match value:
        case None:
            # A formula whose result is empty text is typed as a string. One with no result is typed as a number.
            return UNCALCULATED if is_formula and cell.data_type == "n" else ""
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return _number_as_text(value, cell.number_format)
        case datetime() if value.time() == time.min and "h" not in cell.number_format.lower():
            return value.date().isoformat()  # Midnight, in a format that shows no hours, is a plain date.
    return str(value).strip()


def _number_as_text(value: float, number_format: str) -> str:
    """Return a number as text, with the percent sign or the leading zeros that its format gives it.

    It has only the digits that Excel keeps, which leaves out the noise of binary fractions.
    """
    number = Decimal(f"{value:.{EXCEL_DIGITS}g}")
    if abs(number) >= 10**EXCEL_DIGITS:
        return f"{number:E}"  # It may have lost digits, and in this form `cells.check_is_intact` refuses it.
    if "%" in _LITERAL_TEXT_IN_A_FORMAT.sub("", number_format):
        return f"{number.scaleb(2):f}%"
    if re.fullmatch("0+", number_format):
        return f"{number:f}".zfill(len(number_format))
    return f"{number:f}"


def _fill_merged_cells(rows: Sheet, xml: bytes) -> None:
    """Copy the value of each cell that is merged downward into the rows that it covers, unless they are blank.

    Such a cell holds its value only in the top row, but means it for all. The ranges are read from the sheet's XML,
    because openpyxl's read-only mode does not give them.
    """
    from openpyxl.utils import column_index_from_string

    last_row = max(rows, default=0)
    for letters, top, bottom in _MERGED_RANGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        top_cells = rows.get(int(top), [])
        if column >= len(top_cells):
            continue
        for number in range(int(top) + 1, min(int(bottom), last_row) + 1):
            cells = rows.get(number)
            if cells:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = top_cells[column]
