"""Finding the header among a file's first rows, beneath whatever title it has been given."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from common.errors import FileRefusal

SEPARATORS = ",;\t|"
ROWS_SEARCHED = 50
SEPARATOR_LINE = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*\n?', re.IGNORECASE)
TOTAL_LABEL = r"(?:(?:grand|sub)[ -]?)?totals?:?"

Rows = Mapping[int, Sequence[str]]  # By row number; a file's first line is row 1.


def column_name(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def cells_of(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def likeness(cells: Sequence[str], wanted: Collection[str]) -> tuple[int, int]:
    """How like a header a row is: by the wanted columns that it names, and then by its width."""
    named = len(set(map(column_name, cells)) & set(wanted))
    return named, sum(map(bool, cells)) if named else 0


def separator_of(first_lines: Sequence[str], wanted: Collection[str] = ()) -> str:
    """The one that a `sep=` line declares, or else the one that makes the best header."""
    if first_lines and (declared := SEPARATOR_LINE.fullmatch(first_lines[0])):
        return declared[1]

    def merit(separator: str) -> tuple[tuple[int, int], int]:
        rows = [cells_of(line, separator) for line in first_lines]
        return max((likeness(cells, wanted) for cells in rows), default=(0, 0)), sum(map(len, rows))

    return max(SEPARATORS, key=merit)


def header_row(name: str, rows: Rows, wanted: Collection[str]) -> int:
    """The row most like a header, or else the first. `rows` are the file's first rows that are not blank."""
    if not rows:
        raise FileRefusal(name, "the file is empty")
    found = max(rows, key=lambda row: likeness(rows[row], wanted))
    width = sum(map(bool, rows[found]))
    for row, cells in rows.items():
        filled = [cell for cell in cells if cell]
        # Sorting a sheet can move its header down among the records.
        if row < found and len(filled) >= max(width - 1, 3) and any(cell[0].isdigit() for cell in filled):
            raise FileRefusal(name, f"this looks like a record, but the header is below it in row {found}", row=row)
    return found


def columns_of(header: Sequence[str]) -> list[str]:
    columns = [column_name(heading) for heading in header]
    while columns and not columns[-1]:
        columns.pop()
    return columns


def check_header(file: str, row: int, columns: Sequence[str], known: Collection[str]) -> None:
    """Refuse a header that would be misread. Columns that look like none of ours are left for others."""
    for column, count in Counter(columns).items():
        if column in known and count > 1:
            raise FileRefusal(file, "the header has this column twice", row=row, column=column)
        if column not in known and (meant := get_close_matches(column, set(known) - set(columns), 1, cutoff=0.9)):
            raise FileRefusal(file, f"unknown column; did you mean {meant[0]}?", row=row, column=column)
