"""Telling a file's layout from its first lines."""

from collections.abc import Collection

import polars as pl

from billing.usage import start_times
from billing.usage.layouts import DECODED_FIELDS, SEPARATORS, STANDARD, Layout, Shape
from billing.usage.readers import quotes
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
    if not fitting:
        rows = _as_a_switch_writes(first_lines)
        fitting = [layout for layout in layouts if _fits_once_restored(layout, rows)]
    if fitting:
        return _the_only_one(name, fitting)
    if missing_standard_headings <= len(STANDARD.needed_pieces) // 2:
        return STANDARD  # It was likely meant to be, and reading it so will name the columns that are missing.
    cause = (
        f"its layout is not recognised. The standard one has a header with {', '.join(STANDARD.needed_pieces)}. "
        f"Otherwise name one of {', '.join(layout.code for layout in layouts)}, or add a source profile"
    )
    raise FileRefusal(name, cause, row=1)


def recognise_shape(name: str, shape: Shape, layouts: Collection[Layout]) -> Layout:
    """Return the one layout for files that are decoded in this way. Otherwise refuse."""
    fitting = [layout for layout in layouts if layout.shape == shape]
    if not fitting:
        raise FileRefusal(name, f"it has {shape.label}, and no source profile is for those")
    return _the_only_one(name, fitting)


def _the_only_one(name: str, fitting: list[Layout]) -> Layout:
    if len(fitting) > 1:
        fitting_codes = " or ".join(layout.code for layout in fitting)
        raise FileRefusal(name, f"it could be from {fitting_codes}; name its layout")
    return fitting[0]


def _as_a_switch_writes(first_lines: list[str]) -> list[list[str]]:
    """Return each line's cells, with the times, dates and whole numbers that a spreadsheet has rewritten put back."""
    separator = headers.separator_of(first_lines)
    rows = [headers.cells_of(quotes.mended_line(line.rstrip("\n"), separator), separator) for line in first_lines]
    written = pl.Series(sorted({cell for row in rows for cell in row}), dtype=pl.String)
    in_full = start_times.starts(written)["start"].dt.to_string(start_times.USUAL)
    padded_dates = written.str.replace(r"^([0-9])/", "0${1}/").str.replace(r"^([0-9]{2})/([0-9])/", "${1}/0${2}/")
    whole_numbers = padded_dates.str.replace(r"^([0-9]+)\.0+$", "${1}")
    restored = dict(zip(written, in_full.fill_null(whole_numbers), strict=True))
    return [[restored[cell] for cell in row] for row in rows]


def _fits_once_restored(layout: Layout, rows: list[list[str]]) -> bool:
    """Return whether the layout's pattern matches some row, once that has the layout's own separator again."""
    separator = SEPARATORS.get(Shape(layout.shape))
    if not (separator and layout.recognised_by):
        return False
    return fits(layout, [separator.join(row) for row in rows])


def fits(layout: Layout, first_lines: list[str]) -> bool:
    """Return whether some line matches the layout's pattern or, if it has none, has all its needed headings."""
    if layout.shape in DECODED_FIELDS:
        return False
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
