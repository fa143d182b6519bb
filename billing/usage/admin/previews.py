"""Showing how a source profile reads its sample."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from billing.usage.layouts import SEPARATORS, Layout, Shape
from common.blocks import Block, Figure, Grid, Note
from common.errors import Refusal
from common.files import headers
from common.money import plain

ROWS_SHOWN = 10
LINES_SHOWN = 3
RULER_STEP = 10


class _SampleRow(NamedTuple):
    """The columns of a read row that the preview shows."""

    row: int
    start: datetime | None
    is_utc: bool
    ms: int | None
    direction: str | None
    calling: str
    called: str
    trunk_group: str
    cic: str
    problem: str | None
    skipped: str | None


def preview_blocks(sample: str, layout: Layout) -> Iterator[Block]:
    """Yield the sample as the layout reads it, or why it cannot, and then the sample as it is written."""
    from billing.usage.readers.previews import read_sample  # It loads Polars.

    try:
        calls = read_sample(sample, layout)
    except Refusal as refusal:
        yield Note(str(refusal), "error")
    else:
        yield _as_read([_SampleRow(*values) for values in calls.select(_SampleRow._fields).iter_rows()])
    lines = [line for line in sample.split("\n") if line.strip()]
    yield _as_written(lines, layout)


def _as_read(rows: list[_SampleRow]) -> Grid:
    skipped = sum(1 for row in rows if row.skipped)
    held = sum(1 for row in rows if row.problem and not row.skipped)
    read = len(rows) - skipped - held
    return Grid(
        "The sample, as read",
        [Figure("Row"), "Start", Figure("Seconds"), "Direction", "Calling", "Called", "Trunk group", "CIC", ""],
        [_cells(row) for row in rows[:ROWS_SHOWN]],
        note=f"Of its first {len(rows)} rows: {read} read, {held} held, {skipped} skipped. "
        "Change the profile below, then Save and continue editing.",
    )


def _cells(row: _SampleRow) -> list[object]:
    if row.skipped:
        return [row.row, "", "", "", "", "", "", "", f"Skipped: {row.skipped}"]
    start = None
    if row.start:
        zone = " UTC" if row.is_utc else ""
        start = f"{row.start:%Y-%m-%d %H:%M:%S}{zone}"
    seconds = "" if row.ms is None else plain(Decimal(row.ms).scaleb(-3))
    remark = f"Held: {row.problem}" if row.problem else None
    return [row.row, start, seconds, row.direction, row.calling, row.called, row.trunk_group, row.cic, remark]


def _as_written(lines: list[str], layout: Layout) -> Grid:
    """Return the first lines with their columns numbered, or with their positions marked off in tens."""
    if layout.shape == Shape.FIXED_WIDTH:
        longest_line = max(map(len, lines), default=0)
        starts = range(0, longest_line, RULER_STEP)
        titles = [f"{start + 1}-{start + RULER_STEP}" for start in starts]
        rows = [_cut_along_ruler(line, starts) for line in lines]
    else:
        separator = SEPARATORS.get(Shape(layout.shape)) or headers.separator_of(lines, layout.headings)
        rows = [headers.cells_of(line, separator) for line in lines]
        most_cells = max(map(len, rows), default=0)
        titles = [str(number) for number in range(1, most_cells + 1)]
    # Only the widest lines, since a short one is likely a title or a record of another kind.
    widest = [row for row in rows if len(row) == len(titles)]
    return Grid("The sample, as written", titles, widest[:LINES_SHOWN])


def _cut_along_ruler(line: str, starts: range) -> list[str]:
    """Return the line in steps of the ruler, with a dot for each space so that positions can be counted."""
    return [line[start : start + RULER_STEP].replace(" ", "·") for start in starts]
