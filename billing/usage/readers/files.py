"""Reading a whole call file, in any layout."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from billing.accounts.models import TrunkGroup
from billing.usage import start_times
from billing.usage.area_codes import stored_places
from billing.usage.layouts import STANDARD, Layout
from billing.usage.profiles import known_layouts, layout_named
from billing.usage.readers import durations, lines
from billing.usage.readers.archives import open_text
from billing.usage.readers.columns import Cutter
from billing.usage.readers.layout_detection import fits, recognise
from billing.usage.readers.standard_columns import standard_cells
from billing.usage.readers.typed_calls import parse
from common.errors import FileRefusal
from common.files import headers
from common.jobs.lookahead import in_order

TOTAL_ROW = rf'(?i)^[\s,;|"]*{headers.TOTAL_LABEL}[-\s,;|"$().0-9]*$'
# Fewer bad rows than this are held, since they are too few to show that the layout is wrong.
ENOUGH_TO_JUDGE = 20


class CallFile:
    """Iterate over it for blocks of typed calls. Its other attributes are complete once that ends."""

    def __init__(
        self, path: Path, name: str, layout: Layout | str = "", progress: Callable[[float], None] = lambda _: None
    ):
        self.path, self.name, self._progress = path, name, progress
        self.layout = layout if isinstance(layout, Layout) else layout_named(layout) if layout else STANDARD
        self._is_named = bool(layout)
        self.ignored_columns: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.read = self.unreadable = self.unmapped = 0
        self._first_fault: tuple[int, str] = (1, "")

    def __iter__(self) -> Iterator[pl.DataFrame]:
        with open_text(self.path, self.name, self.layout.headings) as (text, raw):
            first_lines = lines.first_lines(text, self.name)
            if not self._is_named:
                self.layout = recognise(self.name, first_lines, known_layouts().values())
            reader = BlockReader(self.layout, self.name, first_lines)
            self.ignored_columns, above = reader.cutter.ignored_columns, reader.cutter.lines_above
            self.skipped += Counter({"a title": reader.cutter.title_rows})
            blocks = lines.blocks(text, self.name, already_read=first_lines[above:], first_row=above + 1)
            for calls in map(self._counted, in_order(reader.read, blocks)):
                if not calls.is_empty():
                    yield calls
                self._progress(raw.tell() / self.path.stat().st_size)
        self._check_something_was_read(first_lines)

    def _counted(self, rows: pl.DataFrame) -> pl.DataFrame:
        if rows["skipped"].count():
            self.skipped.update(dict(rows["skipped"].drop_nulls().value_counts().iter_rows()))
            rows = rows.filter(pl.col("skipped").is_null())
        faults = rows.select("row", "problem", "is_unreadable").filter("is_unreadable")
        if not self.unreadable and not faults.is_empty():
            self._first_fault = faults["row"][0], faults["problem"][0]
        self.read += rows.height
        self.unreadable += faults.height
        self.unmapped += rows["unmapped"].count()
        if self.unreadable >= ENOUGH_TO_JUDGE and self.unreadable * 2 > self.read:
            raise self._wrong_layout()
        return rows.drop("skipped", "unmapped", "is_unreadable")

    def _check_something_was_read(self, first_lines: list[str]) -> None:
        """With no header and no good row, nothing shows that the layout is right."""
        if self.layout.has_header or self.read > self.unreadable:
            return
        if self.unreadable:
            raise self._wrong_layout()
        if not self.skipped:
            raise FileRefusal(self.name, "the file is empty")
        if self.layout.recognised_by and not fits(self.layout, first_lines):
            raise FileRefusal(self.name, f"every row would be skipped, so {self.layout.code} is the wrong layout")

    def _wrong_layout(self) -> FileRefusal:
        row, fault = self._first_fault
        counts = f"{self.unreadable:,} of {self.read:,} rows cannot be read"
        return FileRefusal(self.name, f"{fault}. {counts}, so {self.layout.code} is the wrong layout", row=row)


class BlockReader:
    """Turns blocks of one file's lines into calls, keeping the rows to skip, with why."""

    def __init__(self, layout: Layout, name: str, first_lines: list[str]) -> None:
        self.layout, self.name, self.cutter = layout, name, Cutter.fitted(layout, name, first_lines)
        self._header_line = first_lines[self.cutter.lines_above - 1].strip() if layout.has_header else None
        self._places = stored_places()
        self._trunk_groups = list(TrunkGroup.objects.values_list("code", flat=True))

    def read(self, block: lines.Block) -> pl.DataFrame:
        cells = standard_cells(self.cutter.cut(block), self.layout, self._trunk_groups)
        if block.has_quotes or self.cutter.separator != ",":
            cells = durations.holding_doubtful_marks(cells, is_comma_suspect=self.cutter.separator == ";")
        calls = parse(cells, self._places, self.layout)
        if not calls["problem"].count():
            return calls.with_columns(line=pl.lit(None, pl.String))
        if calls["start"].has_nulls():
            self._check_date_order(cells, calls)
        written = block.lines["line"].gather(calls["row"] - block.first_row)
        calls = calls.with_columns(line=pl.when(pl.col("problem").is_not_null()).then(written))
        return self._with_rows_to_skip(calls) if calls["start"].has_nulls() else calls

    def _with_rows_to_skip(self, calls: pl.DataFrame) -> pl.DataFrame:
        calls = calls.filter(pl.col("line").str.strip_chars(f" \t{self.cutter.separator}").ne_missing(""))
        line = pl.when(pl.col("start").is_null()).then(pl.col("line").str.strip_chars("\ufeff \t"))
        is_header, is_total = line == pl.lit(self._header_line, pl.String), line.str.contains(TOTAL_ROW)
        no_call = pl.when(is_header).then(pl.lit("a repeated header")).when(is_total).then(pl.lit("a total"))
        return calls.with_columns(skipped=pl.coalesce("skipped", no_call))

    def _check_date_order(self, cells: pl.DataFrame, calls: pl.DataFrame) -> None:
        """In a day-first file the first twelve days of each month would pass, as the wrong dates."""
        cells = cells.select("row", pl.col("start").str.strip_chars())
        is_day_first = start_times.puts_the_day_first(cells["start"]) & calls["start"].is_null()
        would_pass = cells["start"].str.contains(start_times.SLASHED) & calls["start"].is_not_null()
        if is_day_first.any() and would_pass.any():
            row, start = cells.filter(is_day_first).select("row", "start").row(0)
            cause = f"{start!r} has the day first, so the other dates are in doubt; use a source profile's date format"
            raise FileRefusal(self.name, cause, row=row, column="start")
