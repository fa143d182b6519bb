"""Reading an .xls workbook, the format of Excel 97 to 2003, with xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from common.files.sheets import Worksheet, value_as_text


def sheets_of(name: str, content: bytes) -> Iterator[Worksheet]:
    """Yield each sheet. A hidden one has no rows. Refuse a workbook over the limits."""
    unheard = io.StringIO()  # xlrd would print its warnings to standard output.
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=unheard
    )
    cells_read = 0
    for index in range(book.nsheets):
        source = book.sheet_by_index(index)
        sheet = Worksheet(file=name, title=source.name, is_hidden=bool(source.visibility), cells_read=cells_read)
        if not sheet.is_hidden:
            # xlrd counts rows from 0, and its ranges end before their last figure.
            for row in range(source.nrows):
                sheet.add_row(row + 1, [_cell_as_text(cell, book) for cell in source.row(row)])
            for first_row, end_row, first_column, _ in source.merged_cells:
                sheet.fill_down(first_column, top=first_row + 1, bottom=end_row)
        book.unload_sheet(index)
        cells_read = sheet.cells_read
        yield sheet


def _cell_as_text(cell: Any, book: Any) -> str:
    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return ""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    known_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (known_format and known_format.format_str) or "General"
    return value_as_text(_value_of(cell, book), number_format)


def _value_of(cell: Any, book: Any) -> object:
    """Return a cell's value as openpyxl would give it. xlrd has only numbers for dates, times, and true or false."""
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    try:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    except OverflowError:
        return "#VALUE!"
    is_time_of_day = 0 <= cell.value < 1
    return moment.time() if is_time_of_day else moment
