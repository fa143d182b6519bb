"""From the text of a call file to typed calls, a block of rows at a time.

Start with `files.py`, whose `CallFile` takes a file through these steps:

1. `archives.py` opens it as text, whether it is plain, gzipped, zipped or a workbook.
2. `layout_detection.py` tells its layout from its first lines, unless one was named.
3. `lines.py` cuts the text into blocks of whole lines.
4. `columns.py` cuts each line into the pieces that the layout reads, once `quotes.py` has mended stray quotes.
5. `standard_columns.py` turns those pieces into the standard columns, and applies the layout's rules.
6. `typed_calls.py` reads the text as times, lengths and places, with `timing.py`, `numbers.py` and `words.py`. A row
   that cannot be read is kept, with its problem.

BAF and Metaswitch XML are not made of lines. For them `records.py` takes the place of steps 2 to 4, with a decoder for
each: `baf.py` and `metaswitch.py`.

A new layout of lines needs no code. To ship one, add a TOML file to `billing/usage/sources/`, which `setup` installs as
a source profile. A clerk can add one on the Source profiles page. Only a new separator or unit of time needs more: a
`Shape` or a `Unit` in `billing/usage/layouts.py`, with its entry in `SEPARATORS` there or in `durations.py`.

The work is done on whole columns with Polars, and tuned for speed: several steps try a quick way first, which fits
most blocks.
"""
