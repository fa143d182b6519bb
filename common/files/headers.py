"""Finding the header among a file's first rows, beneath whatever title it has been given."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from common.errors import FileRefusal

SEPARATORS = ",;\t|"
ROWS_SEARCHED = 50
# A first line such as `sep=;`, which tells Excel the separator.
SEPARATOR_LINE = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*\n?', re.IGNORECASE)
TOTAL_LABEL = r"(?:(?:grand|sub)[ -]?)?totals?:?"
_FEWEST_CELLS_IN_A_RECORD = 3  # A row with fewer may be a title.
_LIKENESS_OF_A_MISSPELLING = 0.9  # On difflib's scale, where 1 is the same word.

Rows = Mapping[int, Sequence[str]]  # By row number; a file's first line is row 1.


class Likeness(NamedTuple):
    """How like a header a row is. Rows compare by the wanted columns that they name, and then by their width."""

    columns_named: int
    width: int


def column_name(heading: str) -> str:
    """Return a heading as a column's name: "Trunk Group" gives "trunk_group"."""
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def cells_of(line: str, separator: str) -> list[str]:
    """Return the cells of one line of CSV, without the spaces around them."""
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def likeness(cells: Sequence[str], wanted: Collection[str]) -> Likeness:
    """Return how like a header the row is. Its width counts only if it names a wanted column."""
    columns_named = len(set(map(column_name, cells)) & set(wanted))
    width = _filled_count(cells) if columns_named else 0
    return Likeness(columns_named, width)


def _filled_count(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell)


def separator_of(first_lines: Sequence[str], wanted: Collection[str] = ()) -> str:
    """Return the separator that a `sep=` line declares, or else the one that makes the best header.

    Between separators that do equally well, the one that makes the most cells wins.
    """
    declaration = SEPARATOR_LINE.fullmatch(first_lines[0]) if first_lines else None
    if declaration:
        return declaration[1]

    def merit(separator: str) -> tuple[Likeness, int]:
        rows = [cells_of(line, separator) for line in first_lines]
        best_header = max((likeness(cells, wanted) for cells in rows), default=Likeness(0, 0))
        cell_count = sum(len(cells) for cells in rows)
        return best_header, cell_count

    return max(SEPARATORS, key=merit)


def header_row(name: str, rows: Rows, wanted: Collection[str]) -> int:
    """Return the number of the row most like a header, or of the first if none names a wanted column.

    `rows` are the file's first rows that are not blank. A record above the header is refused, since it would be passed
    over as a title: sorting a sheet can move its header down among the records.
    """
    if not rows:
        raise FileRefusal(name, "the file is empty")
    header = max(rows, key=lambda row: likeness(rows[row], wanted))
    header_width = _filled_count(rows[header])
    for row, cells in rows.items():
        if row < header and looks_like_a_record(cells, header_width):
            raise FileRefusal(name, f"this looks like a record, but the header is below it in row {header}", row=row)
    return header


def looks_like_a_record(cells: Sequence[str], header_width: int) -> bool:
    """Return whether the row is about as wide as the header, and has a cell that starts with a digit."""
    filled = [cell for cell in cells if cell]
    is_wide_enough = len(filled) >= max(header_width - 1, _FEWEST_CELLS_IN_A_RECORD)
    return is_wide_enough and any(cell[0].isdigit() for cell in filled)


def columns_of(header: Sequence[str]) -> list[str]:
    """Return the names of a header's columns, less any blank ones at its end."""
    columns = [column_name(heading) for heading in header]
    while columns and not columns[-1]:
        columns.pop()
    return columns


def check_header(file: str, row: int, columns: Sequence[str], known: Collection[str]) -> None:
    """Refuse a header that would be misread: one that has a known column twice, or seems to misspell one that it lacks.

    Columns that look like none of ours are left for others.
    """
    absent = set(known) - set(columns)
    for column, count in Counter(columns).items():
        if column in known:
            if count > 1:
                raise FileRefusal(file, "the header has this column twice", row=row, column=column)
            continue
        meant = get_close_matches(column, absent, n=1, cutoff=_LIKENESS_OF_A_MISSPELLING)
        if meant:
            raise FileRefusal(file, f"unknown column; did you mean {meant[0]}?", row=row, column=column)
