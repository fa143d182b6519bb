"""Excel workbooks, old and new, and which of their sheets hold the records."""

import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from common.errors import FileRefusal
from common.files import headers, limits
from common.files.sheets import EXCEL_DIGITS, UNCALCULATED, Sheet, Worksheet

__all__ = ["EXCEL_DIGITS", "UNCALCULATED", "Sheet", "Workbook", "read_sheet", "read_workbook"]

# How a file starts: an .xlsx is a zip archive, and an .xls or an encrypted workbook has the old mark.
ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
MERGED_FIGURE = "one figure is merged over several rows, and would count once for each; give each row its own"
_NUMBER = re.compile(r"[-$(). ,]*[0-9][$(). ,0-9]*")


@dataclass(frozen=True)
class Workbook:
    """The sheets that hold records, in order, and those that are hidden or hold something else."""

    sheets: list[Worksheet]
    passed_over: list[Worksheet]


def read_workbook(name: str, content: bytes, wanted: Collection[str]) -> Workbook:
    """Return a workbook's sheets, sorted by whether they hold records with the wanted columns.

    The sheet whose header names the most of them does. So does any other whose header names over half as many.
    """
    sheets = _all_sheets(name, content)
    filled = [sheet for sheet in sheets if sheet.rows]
    hidden = [sheet for sheet in sheets if sheet.is_hidden]
    if not filled:
        if hidden:
            raise FileRefusal(name, f"its visible sheets are empty, and sheet {hidden[0].title!r} is hidden")
        return Workbook(sheets=[], passed_over=[])
    likenesses = [_likeness(sheet, wanted) for sheet in filled]
    best = max(likenesses)
    if not best.columns_named and len(filled) > 1:
        raise _either_sheet(name, filled)
    with_records, others = [], []
    for sheet, likeness in zip(filled, likenesses, strict=True):
        if likeness == best or 2 * likeness.columns_named > best.columns_named:
            with_records.append(sheet)
        else:
            _check_is_no_continuation(sheet, header_width=best.width)
            others.append(sheet)
    return Workbook(sheets=with_records, passed_over=others + hidden)


def read_sheet(name: str, content: bytes, wanted: Collection[str]) -> Sheet:
    """Return the rows of the one sheet that holds records, or none if all are blank. Refuse if several do."""
    sheets = read_workbook(name, content, wanted).sheets
    if not sheets:
        return {}
    if len(sheets) > 1:
        raise _either_sheet(name, sheets)
    [sheet] = sheets
    for number, column in sorted(sheet.merged):
        if is_number(sheet.rows[number][column]):
            raise FileRefusal(name, MERGED_FIGURE, row=number)
    return sheet.rows


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _either_sheet(name: str, sheets: list[Worksheet]) -> FileRefusal:
    titles = " or ".join(repr(sheet.title) for sheet in sheets)
    return FileRefusal(name, f"the records could be on sheet {titles}; save each as a file of its own")


def _all_sheets(name: str, content: bytes) -> list[Worksheet]:
    from common.files import xls, xlsx  # Their libraries are slow to import, and most commands read no workbook.

    limits.check_size(name, len(content), limits.LARGEST_FILE)
    is_old = content.startswith(OLD_EXCEL_MARK)
    sheets_of = xls.sheets_of if is_old else xlsx.sheets_of
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = list(sheets_of(name, content))
    except FileRefusal:
        raise
    except Exception:  # A damaged workbook can raise nearly anything, from zip, XML or the library itself.
        sheets = []
    if sheets:
        return sheets
    if is_old:
        raise FileRefusal(name, "this workbook is password-protected or damaged; save it as a plain .xlsx or as CSV")
    raise FileRefusal(name, "this is not a sound Excel workbook; save it again as .xlsx or as CSV")


def _likeness(sheet: Worksheet, wanted: Collection[str]) -> headers.Likeness:
    """Return how like a header the best of the sheet's first rows is."""
    first_rows = islice(sheet.rows.values(), headers.ROWS_SEARCHED)
    return max(headers.likeness(cells, wanted) for cells in first_rows)


def _check_is_no_continuation(sheet: Worksheet, *, header_width: int) -> None:
    """Refuse a sheet that starts with something like a record, since the list may go on there without its header."""
    number, cells = next(iter(sheet.rows.items()))
    if headers.looks_like_a_record(cells, header_width):
        cause = f"sheet {sheet.title!r} seems to hold records, but has no header; give it one, or hide the sheet"
        raise FileRefusal(sheet.file, cause, row=number)
