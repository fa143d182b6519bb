"""Trying a source profile on a few lines of a file, with nothing imported."""

from pathlib import Path

import polars as pl

from billing.usage.layouts import Layout
from billing.usage.readers import lines
from billing.usage.readers.archives import open_text
from billing.usage.readers.files import BlockReader


def sample_of(path: Path, name: str) -> str:
    with open_text(path, name, ()) as (text, _):
        return "".join(lines.first_lines(text, name)).replace("\0", "\N{REPLACEMENT CHARACTER}")


def read_sample(sample: str, layout: Layout) -> pl.DataFrame:
    """Each row as an import would read it, including those that it would skip."""
    sample_lines = sample.split("\n")
    reader = BlockReader(layout, "The sample", sample_lines)
    above = reader.cutter.lines_above
    return reader.read(lines.Block("\n".join(sample_lines[above:]), first_row=above + 1))
