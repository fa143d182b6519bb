"""Trying a source profile on a few lines of a file, with nothing imported."""

from pathlib import Path

import polars as pl

from billing.usage.layouts import Layout
from billing.usage.readers import lines
from billing.usage.readers.archives import open_text
from billing.usage.readers.files import BlockReader


def sample_of(path: Path, name: str) -> str:
    """Return a file's first lines, with any NUL replaced, because PostgreSQL cannot store one."""
    with open_text(path, name, headings=()) as (text, _):
        sample = "".join(lines.first_lines(text, name))
    return sample.replace("\0", "\N{REPLACEMENT CHARACTER}")


def read_sample(sample: str, layout: Layout) -> pl.DataFrame:
    """Return each row as an import would read it, including those that it would skip."""
    sample_lines = sample.split("\n")
    reader = BlockReader(layout, "The sample", sample_lines)
    lines_above = reader.cutter.lines_above
    block = lines.Block("\n".join(sample_lines[lines_above:]), first_row=lines_above + 1)
    return reader.read(block)
