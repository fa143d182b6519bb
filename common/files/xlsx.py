"""Reading an .xlsx workbook with openpyxl, whether it was saved in the usual form or as Strict Open XML."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import column_index_from_string

from common.files import limits
from common.files.sheets import UNCALCULATED, Worksheet, value_as_text

_MERGED_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)([0-9]+):[A-Z]+([0-9]+)""")
# A strict workbook has the same cells under other namespaces, in which openpyxl finds no sheets.
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL_NAMESPACE = rb"http://schemas.openxmlformats.org/\1/2006/"


def sheets_of(name: str, content: bytes) -> Iterator[Worksheet]:
    """Yield each sheet. A hidden one is not read, and has no rows. Refuse a workbook over the limits."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked_size = sum(member.file_size for member in archive.infolist())
    limits.check_size(name, unpacked_size, limits.LARGEST_UNPACKED_WORKBOOK, what="the workbook, unpacked,")
    if _is_strict(archive):
        content = _in_the_usual_form(archive)
    # openpyxl gives either results or formulas. It takes both to tell a blank cell from a formula with no result.
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True, data_only=False)
    cells_read = 0
    value_sheet: Any
    for value_sheet, formula_sheet in zip(values.worksheets, formulas.worksheets, strict=True):
        is_hidden = value_sheet.sheet_state != "visible"
        sheet = Worksheet(file=name, title=value_sheet.title, is_hidden=is_hidden, cells_read=cells_read)
        if not is_hidden:
            for number, cells in enumerate(_rows_as_text(value_sheet, formula_sheet), 1):
                sheet.add_row(number, cells)
            _fill_merged_cells(sheet, archive.read(value_sheet._worksheet_path))
        cells_read = sheet.cells_read
        yield sheet


def _is_strict(archive: zipfile.ZipFile) -> bool:
    lists_of_parts = (name for name in archive.namelist() if name.endswith(".rels"))
    return any(_STRICT_NAMESPACE.search(archive.read(name)) for name in lists_of_parts)


def _in_the_usual_form(strict: zipfile.ZipFile) -> bytes:
    """Return a copy of a strict workbook that has the usual namespaces."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as usual:
        for name in strict.namelist():
            usual.writestr(name, _STRICT_NAMESPACE.sub(_USUAL_NAMESPACE, strict.read(name)))
    return out.getvalue()


def _rows_as_text(value_sheet: Any, formula_sheet: Any) -> Iterator[list[str]]:
    """Yield every row of one sheet, blank ones too, given both of openpyxl's views of it."""
    # Some programs record a wrong size for the sheet, which would cut its last rows off.
    value_sheet.reset_dimensions()
    formula_sheet.reset_dimensions()
    for value_cells, formula_cells in zip(value_sheet.iter_rows(), formula_sheet.iter_rows(), strict=True):
        pairs = zip(value_cells, formula_cells, strict=True)
        yield [_cell_as_text(cell, is_formula=as_written.data_type == "f") for cell, as_written in pairs]


def _cell_as_text(cell: Any, *, is_formula: bool) -> str:
    if cell.value is None:
        # A formula whose result is empty text is typed as a string. One with no result is typed as a number.
        return UNCALCULATED if is_formula and cell.data_type == "n" else ""
    return value_as_text(cell.value, cell.number_format)


def _fill_merged_cells(sheet: Worksheet, xml: bytes) -> None:
    """Fill the merged ranges that the sheet's XML lists. openpyxl's read-only mode does not give them."""
    for letters, top, bottom in _MERGED_RANGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        sheet.fill_down(column, top=int(top), bottom=int(bottom))
