"""Reading a whole call file, in any layout."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

import polars as pl

from billing.accounts.models import TrunkGroup
from billing.usage import start_times
from billing.usage.area_codes import stored_places
from billing.usage.layouts import DECODED_FIELDS, STANDARD, Layout, NotACall
from billing.usage.profiles import known_layouts, layout_named
from billing.usage.readers import durations, lines, records
from billing.usage.readers.archives import open_text
from billing.usage.readers.columns import Cutter
from billing.usage.readers.layout_detection import fits, recognise, recognise_shape
from billing.usage.readers.standard_columns import standard_cells
from billing.usage.readers.typed_calls import parse
from common import clock
from common.errors import FileRefusal
from common.files import headers
from common.jobs.lookahead import in_order

# A line such as `Total,,1234`, which a spreadsheet may have at its foot.
TOTAL_ROW = rf'(?i)^[\s,;|"]*{headers.TOTAL_LABEL}[-\s,;|"$().0-9]*$'
# A line such as `INTEGER,VARCHAR(50),datetime` or `----,----`, which a database's export may have under its header.
_TYPE = (
    r"(?:n?(?:var)?char\w*|n?text|string|str|(?:big|small|tiny|medium|u)?int\w*|long|num(?:ber|eric)|decimal|float\w*"
    r"|double|real|bool\w*|bit|date\w*|time\w*|interval|duration|enum|uuid|guid|uniqueidentifier|object|-+|=+)"
    r"(?:[ a-z]*(?:[(\[][\w ,]*[)\]])?[ a-z]*)"
)
TYPES_ROW = rf'(?i)^[\s,;|"]*{_TYPE}(?:[\s"]*[,;|\t][\s,;|"]*{_TYPE})+[\s,;|"]*$'
_ROWS_OF_HEADINGS = 5  # In a layout with no header, a title or a header that someone added is among these first rows.
# Fewer bad rows than this are held, since they are too few to show that the layout is wrong.
ENOUGH_TO_JUDGE = 20


class CallFile:
    """A call file to read. Iterate over it for blocks of typed calls. Its counts are complete once that ends.

    `layout` is a Layout, the code of one, or blank to have it told from the file. `today` settles the year of a
    date that has only its last digit.
    """

    def __init__(
        self,
        path: Path,
        name: str,
        layout: Layout | str = "",
        progress: Callable[[float], None] = lambda _: None,
        *,
        today: date | None = None,
    ):
        self.path = path
        self.name = name
        self._progress = progress
        self._today = today or clock.today()
        self._is_layout_given = bool(layout)
        if isinstance(layout, Layout):
            self.layout = layout
        elif layout:
            self.layout = layout_named(layout)
        else:
            self.layout = STANDARD  # Until the first lines show which it is.
        self.ignored_columns: list[str] = []
        self.skipped: Counter[str] = Counter()  # The rows that are not calls, by why.
        self.read = 0
        self.unreadable = 0
        self.unmapped = 0  # The rows that wait for a rule in the source profile.
        self.unmapped_reasons: set[str] = set()
        self._first_unreadable_row = 1
        self._first_problem = ""

    def __iter__(self) -> Iterator[pl.DataFrame]:
        shape = records.shape_of(self.path, self.name)
        if shape and not self._is_layout_given:
            self.layout = recognise_shape(self.name, shape, known_layouts().values())
        blocks = self._from_records() if self._is_decoded else self._from_lines()
        return (calls for calls in blocks if not calls.is_empty())

    @property
    def _is_decoded(self) -> bool:
        return self.layout.shape in DECODED_FIELDS

    def _from_lines(self) -> Iterator[pl.DataFrame]:
        with open_text(self.path, self.name, self.layout.headings) as (text, raw):
            first_lines = lines.first_lines(text, self.name)
            if not self._is_layout_given:
                self.layout = recognise(self.name, first_lines, known_layouts().values())
            reader = BlockReader(self.layout, self.name, first_lines)
            self.ignored_columns = reader.cutter.ignored_columns
            if reader.cutter.title_rows:
                self.skipped[NotACall.TITLE.value] += reader.cutter.title_rows
            lines_above = reader.cutter.lines_above
            blocks = lines.blocks(text, self.name, already_read=first_lines[lines_above:], first_row=lines_above + 1)
            for rows in in_order(reader.read, blocks):
                yield self._count_and_keep_calls(rows)
                self._progress(raw.tell() / self.path.stat().st_size)
        self._check_something_was_read(first_lines)

    def _from_records(self) -> Iterator[pl.DataFrame]:
        reader = records.RecordReader(self.layout, today=self._today)
        with records.open_runs(self.path, self.name, self.layout.shape) as (runs, raw):
            for rows in in_order(reader.read, runs):
                yield self._count_and_keep_calls(rows)
                self._progress(raw.tell() / self.path.stat().st_size)

    def _count_and_keep_calls(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add a block's rows to the counts, and return those that are calls. Refuse once most are unreadable."""
        if rows["skipped"].count():
            self.skipped.update(dict(rows["skipped"].drop_nulls().value_counts().iter_rows()))
            rows = rows.filter(pl.col("skipped").is_null())
        unreadable = rows.select("row", "problem", "is_unreadable").filter("is_unreadable")
        if not self.unreadable and not unreadable.is_empty():
            self._first_unreadable_row = unreadable["row"][0]
            self._first_problem = unreadable["problem"][0]
        self.read += rows.height
        self.unreadable += unreadable.height
        if unmapped := rows["unmapped"].count():
            self.unmapped += unmapped
            self.unmapped_reasons.update(rows["unmapped"].drop_nulls().unique())
        most_are_unreadable = self.unreadable * 2 > self.read
        # A decoder has shown that the layout is right, so damage never costs the records that it could read.
        if self.unreadable >= ENOUGH_TO_JUDGE and most_are_unreadable and not self._is_decoded:
            raise self._wrong_layout()
        return rows.drop("skipped", "unmapped", "is_unreadable")

    def _check_something_was_read(self, first_lines: list[str]) -> None:
        """Refuse a file in which nothing shows that the layout is right: no header, good row or recognized line."""
        if self.layout.has_header or self.read > self.unreadable:
            return
        if self.unreadable:
            raise self._wrong_layout()
        if not self.skipped:
            raise FileRefusal(self.name, "the file is empty")
        if self.layout.recognised_by and not fits(self.layout, first_lines):
            raise FileRefusal(self.name, f"every row would be skipped, so {self.layout.code} is the wrong layout")

    def _wrong_layout(self) -> FileRefusal:
        counts = f"{self.unreadable:,} of {self.read:,} rows cannot be read"
        cause = f"{self._first_problem}. {counts}, so {self.layout.code} is the wrong layout"
        return FileRefusal(self.name, cause, row=self._first_unreadable_row)


class BlockReader:
    """Turns blocks of one file's lines into calls.

    It loads what it needs from the database when it is made, so that `read` can run in other threads.
    """

    def __init__(self, layout: Layout, name: str, first_lines: list[str]) -> None:
        self.layout = layout
        self.name = name
        self.cutter = Cutter.fitted(layout, name, first_lines)
        self._header_line = first_lines[self.cutter.lines_above - 1].strip() if layout.has_header else None
        self._places = stored_places()
        self._trunk_groups = list(TrunkGroup.objects.values_list("code", flat=True))

    def read(self, block: lines.Block) -> pl.DataFrame:
        """Return a block's rows as typed calls.

        A row to skip is kept, with why in `skipped`. A row with a `problem` also keeps its `line` as it was written.
        """
        cells = standard_cells(self.cutter.cut(block), self.layout, self._trunk_groups)
        cells_may_have_commas = block.has_quotes or self.cutter.separator != ","
        if cells_may_have_commas:
            # Where decimals are written with a comma, spreadsheets put semicolons between cells.
            cells = durations.holding_doubtful_marks(cells, is_comma_suspect=self.cutter.separator == ";")
        calls = parse(cells, self._places, self.layout)
        if not calls["problem"].count():
            return calls.with_columns(line=pl.lit(None, pl.String))
        some_lack_a_start = calls["start"].has_nulls()
        if some_lack_a_start:
            self._check_date_order(cells=cells, calls=calls)
        as_written = block.lines["line"].gather(calls["row"] - block.first_row)
        calls = calls.with_columns(line=pl.when(pl.col("problem").is_not_null()).then(as_written))
        return self._with_rows_to_skip(calls) if some_lack_a_start else calls

    def _with_rows_to_skip(self, calls: pl.DataFrame) -> pl.DataFrame:
        """Drop the rows that hold nothing, and mark added headings, rows of types and totals as skipped."""
        is_not_blank = pl.col("line").str.strip_chars(f" \t{self.cutter.separator}").ne_missing("")
        # Files that were joined end to end may have a byte order mark before each header.
        trimmed_line = pl.col("line").str.strip_chars("\ufeff \t")
        line_with_no_start = pl.when(pl.col("start").is_null()).then(trimmed_line)
        may_be_a_title = pl.col("row") <= _ROWS_OF_HEADINGS if self._header_line is None else pl.lit(False)
        not_a_call = (
            pl.when(line_with_no_start == pl.lit(self._header_line, pl.String))
            .then(pl.lit(NotACall.REPEATED_HEADER.value))
            .when(line_with_no_start.str.contains(TOTAL_ROW))
            .then(pl.lit(NotACall.TOTAL.value))
            .when(line_with_no_start.str.contains(TYPES_ROW))
            .then(pl.lit(NotACall.COLUMN_TYPES.value))
            .when(may_be_a_title & ~line_with_no_start.str.contains("[0-9]"))
            .then(pl.lit(NotACall.TITLE.value))
        )
        return calls.filter(is_not_blank).with_columns(skipped=pl.coalesce("skipped", not_a_call))

    def _check_date_order(self, *, cells: pl.DataFrame, calls: pl.DataFrame) -> None:
        """Refuse a file that puts the day before the month, if some of its dates were read all the same.

        In such a file the first twelve days of each month would pass, as the wrong dates.
        """
        cells = cells.select("row", pl.col("start").str.strip_chars())
        is_day_first = start_times.puts_the_day_first(cells["start"]) & calls["start"].is_null()
        would_pass = cells["start"].str.contains(start_times.SLASHED) & calls["start"].is_not_null()
        if is_day_first.any() and would_pass.any():
            row, start = cells.filter(is_day_first).select("row", "start").row(0)
            cause = f"{start!r} has the day first, so the other dates are in doubt; use a source profile's date format"
            raise FileRefusal(self.name, cause, row=row, column="start")
