"""Showing how a source profile reads its sample."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from billing.usage.layouts import SEPARATORS, Layout, Shape
from common.blocks import Block, Figure, Grid, Note
from common.errors import Refusal
from common.files import headers
from common.money import plain

ROWS_SHOWN = 10
LINES_SHOWN = 3
RULER_STEP = 10


def preview_blocks(sample: str, layout: Layout) -> Iterator[Block]:
    from billing.usage.readers.previews import read_sample

    try:
        rows = read_sample(sample, layout).to_dicts()
    except Refusal as refusal:
        yield Note(str(refusal), "error")
    else:
        skipped = sum(bool(row["skipped"]) for row in rows)
        held = sum(bool(row["problem"]) and not row["skipped"] for row in rows)
        yield Grid(
            "The sample, as read",
            [Figure("Row"), "Start", Figure("Seconds"), "Direction", "Calling", "Called", "Trunk group", "CIC", ""],
            map(_as_read, rows[:ROWS_SHOWN]),
            note=f"Of its first {len(rows)} rows: {len(rows) - skipped - held} read, {held} held, {skipped} skipped. "
            "Change the profile below, then Save and continue editing.",
        )
    yield _as_written([line for line in sample.split("\n") if line.strip()], layout)


def _as_read(row: dict[str, Any]) -> list[object]:
    if row["skipped"]:
        return [row["row"], *[""] * 7, f"Skipped: {row['skipped']}"]
    start = row["start"] and f"{row['start']:%Y-%m-%d %H:%M:%S}{' UTC' if row['is_utc'] else ''}"
    seconds = "" if row["ms"] is None else plain(Decimal(row["ms"]).scaleb(-3))
    rest = (row[name] for name in ("direction", "calling", "called", "trunk_group", "cic"))
    return [row["row"], start, seconds, *rest, row["problem"] and f"Held: {row['problem']}"]


def _as_written(lines: list[str], layout: Layout) -> Grid:
    """The first lines with their columns numbered, or with their positions marked off in tens."""
    if layout.shape == Shape.FIXED_WIDTH:
        starts = range(0, max(map(len, lines), default=0), RULER_STEP)
        titles = [f"{start + 1}-{start + RULER_STEP}" for start in starts]
        rows = [[line[start : start + RULER_STEP].replace(" ", "·") for start in starts] for line in lines]
    else:
        separator = SEPARATORS.get(Shape(layout.shape)) or headers.separator_of(lines, layout.headings)
        rows = [headers.cells_of(line, separator) for line in lines]
        titles = [str(number) for number in range(1, max(map(len, rows), default=0) + 1)]
    # The widest lines, since a short one is likely a title or a record of another kind.
    widest = [row for row in rows if len(row) == len(titles)][:LINES_SHOWN]
    return Grid("The sample, as written", titles, widest)
