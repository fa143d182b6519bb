"""Writing a table as an Excel workbook."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from common.errors import Refusal
from common.files.tables import cell_text

MOST_ROWS = 1_048_575


def workbook_bytes(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Numbers and dates are typed cells. Text is always text, never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    def cell(value: Any) -> Any:
        if value is None or (isinstance(value, Decimal | int | date) and not isinstance(value, bool | datetime)):
            return value
        words = cell_text(value) if isinstance(value, bool | datetime) else str(value)
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", words))
        text.data_type = "s"
        return text

    book, out = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    sheet.freeze_panes, sheet.sheet_format.defaultColWidth = "A2", 16
    sheet.append(list(columns))
    for count, row in enumerate(rows, 1):
        if count > MOST_ROWS:
            raise Refusal("The table has more rows than Excel allows. Export it as CSV.")
        sheet.append([cell(value) for value in row])
    book.save(out)
    return out.getvalue()
