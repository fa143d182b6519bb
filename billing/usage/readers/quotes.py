"""Mending the quotes that a switch leaves bare inside a quoted cell, as in a caller's name: `"Pat "PJ", Jr"`."""

import re

import polars as pl

_LONGEST_MENDED = 5_000  # Characters. Mending takes time by the square of a line's length.


def mended(lines: pl.DataFrame, separator: str) -> pl.DataFrame:
    """Return the lines with each that is not proper CSV mended, so that its later cells keep their columns."""
    escaped = rf"\x{{{ord(separator):x}}}"
    cell = rf'(?: *=?"(?:[^"]|"")*" *|[^"{escaped}]*)'
    improper = (~lines["line"].str.contains(f"^{cell}(?:{escaped}{cell})*$")).arg_true()
    if improper.is_empty():
        return lines
    replacements = [mended_line(line, separator) for line in lines["line"].gather(improper)]
    return lines.with_columns(lines["line"].clone().scatter(improper, replacements))


def mended_line(line: str, separator: str) -> str:
    """Return a line with every quote inside a quoted cell doubled.

    A quote ends its cell only if whole cells follow it, up to the next that opens with a quote or the end of the line.
    """
    if len(line) > _LONGEST_MENDED:
        return line
    escaped = re.escape(separator)
    bare_cell = f'{escaped}[^"{escaped}]*'
    quoted_cell = f'(?<![^{escaped}])"(.*?)"(?=(?:{bare_cell})*(?:{escaped}"|$))'
    return re.sub(quoted_cell, _with_quotes_doubled, line)


def _with_quotes_doubled(cell: re.Match[str]) -> str:
    text = cell[1].replace('""', '"')
    return '"' + text.replace('"', '""') + '"'
