"""Writing a table as an Excel workbook."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

from common.errors import Refusal
from common.files.tables import cell_text

MOST_ROWS = 1_048_575  # Excel's limit, less the header.
_COLUMN_WIDTH = 16  # Characters.


def workbook_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return an .xlsx file with one sheet, whose header stays in view.

    Numbers and dates are typed cells. Text is always text, never a formula.
    """
    from openpyxl import Workbook  # Slow to import, and most commands write no workbook.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"
    sheet.sheet_format.defaultColWidth = _COLUMN_WIDTH

    def as_cell(value: object) -> object:
        if isinstance(value, bool | datetime):  # These come first, since a bool is an int and a datetime is a date.
            text = cell_text(value)
        elif value is None or isinstance(value, Decimal | int | date):
            return value
        else:
            text = str(value)
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
        cell.data_type = "s"  # A string, even if it starts with an equals sign.
        return cell

    sheet.append(list(columns))
    for count, row in enumerate(rows, 1):
        if count > MOST_ROWS:
            raise Refusal("The table has more rows than Excel allows. Export it as CSV.")
        sheet.append([as_cell(value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
