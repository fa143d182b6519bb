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

ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
UNCALCULATED = "#UNCALCULATED!"
EXCEL_DIGITS = 15

Sheet = dict[int, list[str]]  # The rows that are not blank, by number.


def read_sheet(name: str, content: bytes, wanted: Collection[str]) -> Sheet:
    """The one visible sheet whose header names the most of the wanted columns."""
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    if content.startswith(OLD_EXCEL_MARK):
        raise FileRefusal(name, "this is an old or password-protected workbook; save it as a plain .xlsx or as CSV")
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict(_sheets(name, content))
    except FileRefusal:
        raise
    except Exception:  # A damaged workbook can raise nearly anything, from zip, XML or openpyxl itself.
        raise FileRefusal(name, "this is not a sound Excel workbook; save it again as .xlsx or as CSV") from None
    merits = {
        title: max(likeness(cells, wanted)[0] for cells in islice(sheet.values(), ROWS_SEARCHED))
        for title, sheet in sheets.items()
        if sheet
    }
    best = [title for title, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1:
        raise FileRefusal(name, f"the records could be on sheet {' or '.join(map(repr, best))}; keep only one")
    return sheets[best[0]] if best else {}


def _sheets(name: str, content: bytes) -> Iterator[tuple[str, Sheet]]:
    from openpyxl import load_workbook  # Slow to import, and most commands read no workbook.

    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_size(name, unpacked, limits.LARGEST_UNPACKED_WORKBOOK, what="the workbook, unpacked,")
    values, formulas = (load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False))
    cells_read = 0
    sheet: Any
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        rows: Sheet = {}
        for number, cells in enumerate(_rows(sheet, written), 1):
            cells_read += len(cells) or 1
            limits.check_extent(name, number, rows=len(rows), cells=cells_read)
            while cells and not cells[-1]:
                cells.pop()
            limits.check_columns(name, number, len(cells))
            if cells:
                rows[number] = cells
        _fill_merged_cells(rows, archive.read(sheet._worksheet_path))
        yield sheet.title, rows


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs record a wrong size for the sheet, which would cut its last rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for cells, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_text(cell, is_formula=source.data_type == "f") for cell, source in zip(cells, written, strict=True)]


def _text(cell: Any, *, is_formula: bool) -> str:
    match value := cell.value:
        case None:
            return UNCALCULATED if is_formula and cell.data_type == "n" else ""
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return _number(value, cell.number_format)
        case datetime() if value.time() == time.min and "h" not in cell.number_format.lower():
            return value.date().isoformat()
    return str(value).strip()


def _number(value: float, number_format: str) -> str:
    """To the digits that Excel keeps, which leaves out the noise of binary fractions."""
    number = Decimal(f"{value:.{EXCEL_DIGITS}g}")
    if abs(number) >= 10**EXCEL_DIGITS:
        return f"{number:E}"
    if "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format):
        return f"{number.scaleb(2):f}%"
    return f"{number:f}".zfill(len(number_format) if re.fullmatch("0+", number_format) else 0)


def _fill_merged_cells(rows: Sheet, xml: bytes) -> None:
    """A cell merged downwards holds its value only in the top row, but means it for all."""
    from openpyxl.utils import column_index_from_string

    last_row = max(rows, default=0)
    for letters, top, bottom in re.findall(rb'mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"', xml):
        column = column_index_from_string(letters.decode()) - 1
        if value := rows.get(int(top), [])[column : column + 1]:
            for number in range(int(top) + 1, min(int(bottom), last_row) + 1):
                if cells := rows.get(number):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value[0]
