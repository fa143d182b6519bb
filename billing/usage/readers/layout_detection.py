"""Telling a file's layout from its first lines."""

from collections.abc import Collection

import polars as pl

from billing.usage.layouts import STANDARD, Layout
from common.errors import FileRefusal
from common.files import headers


def recognise(name: str, first_lines: list[str], layouts: Collection[Layout]) -> Layout:
    """Return the standard layout if the file has its header, or else the one layout that fits. Otherwise refuse."""
    if not any(line.strip() for line in first_lines):
        raise FileRefusal(name, "the file is empty")
    missing_standard_headings = _count_missing_headings(STANDARD, first_lines)
    if missing_standard_headings == 0:
        return STANDARD
    fitting = [layout for layout in layouts if fits(layout, first_lines)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        fitting_codes = " or ".join(layout.code for layout in fitting)
        raise FileRefusal(name, f"it could be from {fitting_codes}; name its layout")
    if missing_standard_headings <= len(STANDARD.needed_pieces) // 2:
        return STANDARD  # It was likely meant to be, and reading it so will name the columns that are missing.
    cause = (
        f"its layout is not recognised. The standard one has a header with {', '.join(STANDARD.needed_pieces)}. "
        f"Otherwise name one of {', '.join(layout.code for layout in layouts)}, or add a source profile"
    )
    raise FileRefusal(name, cause, row=1)


def fits(layout: Layout, first_lines: list[str]) -> bool:
    """Return whether some line matches the layout's pattern or, if it has none, has all its needed headings."""
    if layout.recognised_by:
        lines = pl.Series(first_lines, dtype=pl.String).str.strip_suffix("\n")
        return lines.str.contains(layout.recognised_by).any()
    return bool(layout.headings) and _count_missing_headings(layout, first_lines) == 0


def _count_missing_headings(layout: Layout, first_lines: list[str]) -> int:
    """Return how many of the layout's needed headings are missing from the line that has the most of them."""
    needed = set(layout.headings) & {headers.column_name(piece) for piece in layout.needed_pieces}
    separator = headers.separator_of(first_lines, needed)
    most_present = 0
    for line in first_lines:
        present = headers.likeness(headers.cells_of(line, separator), needed)[0]
        most_present = max(most_present, present)
    return len(needed) - most_present
