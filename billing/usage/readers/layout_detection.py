"""Telling a file's layout from its first lines."""

from collections.abc import Collection

import polars as pl

from billing.usage.layouts import STANDARD, Layout
from common.errors import FileRefusal
from common.files import headers


def recognise(name: str, first_lines: list[str], layouts: Collection[Layout]) -> Layout:
    if not any(line.strip() for line in first_lines):
        raise FileRefusal(name, "the file is empty")
    if _missing_headings(STANDARD, first_lines) == 0:
        return STANDARD
    fitting = [layout for layout in layouts if fits(layout, first_lines)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise FileRefusal(name, f"it could be from {' or '.join(each.code for each in fitting)}; name its layout")
    if _missing_headings(STANDARD, first_lines) <= len(STANDARD.needed_pieces) // 2:
        return STANDARD  # Whose refusal will name the columns that are missing.
    cause = (
        f"its layout is not recognised. The standard one has a header with {', '.join(STANDARD.needed_pieces)}. "
        f"Otherwise name one of {', '.join(each.code for each in layouts)}, or add a source profile"
    )
    raise FileRefusal(name, cause, row=1)


def fits(layout: Layout, first_lines: list[str]) -> bool:
    if layout.recognised_by:
        return pl.Series(first_lines, dtype=pl.String).str.strip_suffix("\n").str.contains(layout.recognised_by).any()
    return bool(layout.headings) and _missing_headings(layout, first_lines) == 0


def _missing_headings(layout: Layout, first_lines: list[str]) -> int:
    needed = set(layout.headings) & set(map(headers.column_name, layout.needed_pieces))
    separator = headers.separator_of(first_lines, needed)
    named = (headers.likeness(headers.cells_of(line, separator), needed)[0] for line in first_lines)
    return len(needed) - max(named, default=0)
