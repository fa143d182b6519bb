import io
import zipfile
from datetime import date, datetime

import xlwt
from openpyxl import Workbook
from openpyxl.utils import get_column_letter, range_boundaries


def workbook(*sheets, formats=None, merged="", iso_dates=False):
    """Each sheet is a list of rows. Formats and merged cells are on the last."""
    book = Workbook(iso_dates=iso_dates)
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    if merged:
        sheet.merge_cells(merged)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def old_workbook(*sheets, formats=None, merged=""):
    """The same as `workbook`, as an .xls."""
    book = xlwt.Workbook()
    for number, rows in enumerate(sheets, 1):
        sheet = book.add_sheet(f"Sheet{number}")
        own_formats = (formats or {}) if number == len(sheets) else {}
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                usual = {date: "m/d/yy", datetime: "m/d/yy h:mm"}.get(type(value), "General")
                number_format = own_formats.get(f"{get_column_letter(column + 1)}{row + 1}", usual)
                if value is not None:
                    sheet.write(row, column, value, xlwt.easyxf(num_format_str=number_format))
    if merged:
        left, top, right, bottom = range_boundaries(merged)
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def strict_workbook(*sheets):
    """The same as `workbook`, saved as Strict Open XML: with that standard's namespaces, and dates as ISO text."""
    namespaces = {
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/": b"http://purl.oclc.org/ooxml/spreadsheetml/",
        b"http://schemas.openxmlformats.org/officeDocument/2006/": b"http://purl.oclc.org/ooxml/officeDocument/",
    }
    usual = zipfile.ZipFile(io.BytesIO(workbook(*sheets, iso_dates=True)))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for old, new in namespaces.items():
                part = part.replace(old, new)
            strict.writestr(name, part)
    return out.getvalue()
