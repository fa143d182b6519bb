"""Trying a source profile on a few lines of a file, with nothing imported."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from billing.usage.layouts import DECODED_FIELDS, Layout, Shape
from billing.usage.readers import lines, records
from billing.usage.readers.archives import open_text
from billing.usage.readers.files import BlockReader
from common import clock
from common.files.headers import ROWS_SEARCHED


def sample_of(path: Path, name: str) -> str:
    """Return a file's first lines, with any NUL replaced, because PostgreSQL cannot store one.

    A file that is decoded gives a table of its first records' fields.
    """
    if shape := records.shape_of(path, name):
        return _first_records(path, name, shape)
    with open_text(path, name, headings=()) as (text, _):
        sample = "".join(lines.first_lines(text, name))
    return sample.replace("\0", "\N{REPLACEMENT CHARACTER}")


def _first_records(path: Path, name: str, shape: Shape) -> str:
    reader = records.RecordReader(Layout(code=shape, columns={}, shape=shape), today=clock.today())
    with records.open_runs(path, name, shape) as (runs, _):
        run = next(runs, None)
    if run is None:
        return ""
    calls = reader.fields(run).filter(pl.col("problem").is_null(), pl.col("skipped").is_null())
    return calls.select(DECODED_FIELDS[shape]).head(ROWS_SEARCHED).write_csv()


def read_sample(sample: str, layout: Layout) -> pl.DataFrame:
    """Return each row as an import would read it, including those that it would skip."""
    if layout.shape in DECODED_FIELDS:
        layout = replace(layout, shape=Shape.COMMAS, has_header=True)
    sample_lines = sample.split("\n")
    reader = BlockReader(layout, "The sample", sample_lines)
    lines_above = reader.cutter.lines_above
    block = lines.Block("\n".join(sample_lines[lines_above:]), first_row=lines_above + 1)
    return reader.read(block)
