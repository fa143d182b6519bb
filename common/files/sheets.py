"""One sheet of a workbook, as the text that its cells stand for. `xlsx.py` and `xls.py` both give these."""

import re
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal

from common.files import limits

UNCALCULATED = "#UNCALCULATED!"  # Our text for a formula that was saved without its result.
EXCEL_DIGITS = 15  # The significant digits that Excel keeps.
_LITERAL_TEXT_IN_A_FORMAT = re.compile(r'"[^"]*"|[\\_].')

Sheet = dict[int, list[str]]  # The rows that are not blank, by number.


@dataclass
class Worksheet:
    """A sheet's title and rows. `file` is the workbook's name, for refusals.

    `merged` has the row number and column index of each cell that took its value from a merged cell above it.
    """

    file: str
    title: str
    is_hidden: bool = False
    rows: Sheet = field(default_factory=dict)
    merged: set[tuple[int, int]] = field(default_factory=set)
    cells_read: int = 0  # Including those of the sheets before it.

    def add_row(self, number: int, cells: list[str]) -> None:
        """Keep a row up to its last value, unless it is blank. Refuse a workbook that is over the limits."""
        self.cells_read += len(cells) or 1
        limits.check_extent(self.file, number, rows=len(self.rows), cells=self.cells_read)
        while cells and not cells[-1]:
            cells.pop()
        limits.check_columns(self.file, number, len(cells))
        if cells:
            self.rows[number] = cells

    def fill_down(self, column: int, *, top: int, bottom: int) -> None:
        """Copy the value of a cell that is merged downward into the rows that it covers, unless they are blank.

        Such a cell holds its value only in the top row, but means it for all.
        """
        top_cells = self.rows.get(top, [])
        if column >= len(top_cells) or not top_cells[column]:
            return
        last_row = next(reversed(self.rows))
        for number in range(top + 1, min(bottom, last_row) + 1):
            cells = self.rows.get(number)
            if cells:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = top_cells[column]
                self.merged.add((number, column))


def value_as_text(value: object, number_format: str) -> str:
    """Return the text that a CSV file would have for a cell with this value and format."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return _number_as_text(value, number_format)
        case datetime() if value.time() == time.min and "h" not in number_format.lower():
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
