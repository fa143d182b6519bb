"""Reading the files that are made of records and not of lines: BAF, and Metaswitch XML.

A decoder gives each record's fields by name. From there a record goes the way of any row, by its source profile. Its
`row` is its place among the file's records, counted from 1.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import IO

import polars as pl

from billing.accounts.models import TrunkGroup
from billing.usage.area_codes import stored_places
from billing.usage.layouts import DECODED_FIELDS, Layout, Shape
from billing.usage.readers import baf, baf_framing, metaswitch
from billing.usage.readers.archives import open_bytes, open_text
from billing.usage.readers.columns import piece_column
from billing.usage.readers.standard_columns import standard_cells
from billing.usage.readers.typed_calls import parse
from common.errors import FileRefusal
from common.files import headers, workbooks
from common.files.encodings import encoding_of

Run = baf_framing.Run | metaswitch.Run
_OPENING_BYTES = 16_384


def shape_of(path: Path, name: str) -> Shape | None:
    """Return how a file is decoded, by its first bytes, or None if it is made of lines or is a workbook."""
    with open_bytes(path, name) as (content, _):
        opening = content.read(_OPENING_BYTES)
    if opening.startswith((workbooks.ZIP_MARK, workbooks.OLD_EXCEL_MARK)):
        return None
    if baf_framing.is_baf(opening):
        return Shape.BAF
    if metaswitch.is_xml(opening.decode(encoding_of(opening[:4]), "replace")):
        return Shape.METASWITCH
    return None


@contextmanager
def open_runs(path: Path, name: str, shape: str) -> Iterator[tuple[Iterator[Run], IO[bytes]]]:
    """Give a file's records in runs, and the file beneath them, whose position shows the progress."""
    if shape_of(path, name) != shape:
        cause = f"it does not start with {Shape(shape).label}, so the layout is wrong or byte 0 is damaged"
        raise FileRefusal(name, cause if path.stat().st_size else "the file is empty")
    if shape == Shape.BAF:
        with open_bytes(path, name) as (content, raw):
            yield baf_framing.runs(content), raw
    else:
        with open_text(path, name, headings=()) as (text, raw):
            yield metaswitch.runs(text, name), raw


class RecordReader:
    """Turns runs of one file's records into calls.

    It loads what it needs from the database when it is made, so that `read` can run in other threads.
    """

    def __init__(self, layout: Layout, *, today: date) -> None:
        self._layout = layout
        self._today = today
        self._places = stored_places()
        self._trunk_groups = list(TrunkGroup.objects.values_list("code", flat=True))

    def fields(self, run: Run) -> pl.DataFrame:
        """Return each record's fields as text, with its `row`, `problem` and why it is `skipped`, if it is.

        Damage has no fields, so that no rule can skip it.
        """
        if isinstance(run, baf_framing.Run):
            decoded = baf.decode(run, today=self._today, trunk_groups=self._trunk_groups)
        else:
            decoded = metaswitch.decode(run)
        fields = pl.col(DECODED_FIELDS[self._layout.shape]).fill_null("")
        if decoded["problem"].count():
            fields = pl.when(pl.col("problem").is_null()).then(fields)
        return decoded.select("row", "problem", "skipped", fields)

    def read(self, run: Run) -> pl.DataFrame:
        """Return a run's records as typed calls, in the form that `BlockReader.read` gives a block's rows."""
        fields = self.fields(run)
        not_calls = fields.filter(pl.col("skipped").is_not_null()).select("row", "skipped")
        pieces = {piece_column(piece): headers.column_name(piece) for piece in self._layout.pieces}
        records = fields.filter(pl.col("skipped").is_null()).select("row", "problem", **pieces)
        calls = parse(standard_cells(records, self._layout, self._trunk_groups), self._places, self._layout)

        lines = pl.repeat(None, calls.height, dtype=pl.String, eager=True)
        held_positions = calls["problem"].is_not_null().arg_true()
        if not held_positions.is_empty():
            lines.scatter(held_positions, _as_written(run, calls["row"].gather(held_positions)))
        return pl.concat([calls.with_columns(line=lines), not_calls], how="diagonal")


def _as_written(run: Run, rows: pl.Series) -> pl.Series:
    if isinstance(run, baf_framing.Run):
        return baf.as_written(run, rows)
    return metaswitch.as_written(run, rows)
