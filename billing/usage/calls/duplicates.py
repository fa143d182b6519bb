"""Finding the calls that are already on file.

Comparing millions of calls in full would be slow. So a first pass gives each call a fingerprint, and only the suspects,
whose fingerprint occurs more than once, are compared by their real values.
"""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl
from django.conf import settings

from billing.usage.readers.words import spelled_out
from common.jobs.lookahead import in_order

# What tells apart the calls that have no id.
DETAILS = ("direction", "calling", "called", "recorded_ms", "cic", "charge_number", "jip", "query")
COLUMNS = ("row", "trunk_group", "call_id", "local_start", "is_repeated_hour", "line", *DETAILS)
# Two calls are the same if they agree in all of these.
# `line` is kept only for unreadable rows, so a corrected row is never the duplicate of its broken self.
IDENTITY = ("trunk_group", "call_id", "local_start", "is_repeated_hour", "line", "details")
# What tells apart the rows of one call that share its id and its start.
VARIANT = ("recorded_ms", "ringing_ms", "far_channel")
PARTS_SORTED_TOGETHER = 40
SUSPECTS_AT_ONCE = 500_000
NO_ROWS = pl.Series("row", [], pl.UInt32)
_THIS_FILE = 0  # The number of the file that is being placed. Earlier files are numbered from 1.
_UNIT_SEPARATOR = "\x1f"

# Reads the named columns of one part of a file.
Part = Callable[[Sequence[str]], pl.DataFrame]


class Comparison(NamedTuple):
    """What comparing a file's rows has found."""

    duplicates: pl.Series = NO_ROWS
    has_siblings: bool = False  # Some rows share an id and a start, but are no duplicates of each other.


def duplicate_rows(file: Sequence[Part], earlier_files: Sequence[Sequence[Part]]) -> pl.Series:
    """Return the row numbers of the file's duplicates, by their IDENTITY alone."""
    return compare(file, earlier_files, tell_siblings=False).duplicates


def compare(file: Sequence[Part], earlier_files: Sequence[Sequence[Part]], *, tell_siblings: bool) -> Comparison:
    """Find the file's duplicates.

    Without a call id, equal rows in one file are separate calls. So a file adds as many as it has beyond the most
    that any earlier file had. With `tell_siblings`, rows of this file that differ in their VARIANT do not repeat each
    other: they are parts of one call, for `joins.py`.
    """
    numbered_parts: list[tuple[int, Part]] = []
    for file_number, parts in enumerate([file, *earlier_files], _THIS_FILE):
        numbered_parts += [(file_number, part) for part in parts]
    repeated = repeated_among(in_order(_fingerprints, [part for _, part in numbered_parts]), len(numbered_parts))
    if repeated.is_empty():
        return Comparison()

    def find_suspects(numbered_part: tuple[int, Part]) -> pl.DataFrame:
        file_number, part = numbered_part
        return _suspects(part, file_number=file_number, sorted_fingerprints=repeated)

    suspects = (rows for rows in in_order(find_suspects, numbered_parts) if rows.height)
    found = [_confirmed(pile, tell_siblings=tell_siblings) for pile in piles_of(suspects, len(repeated))]
    return Comparison(
        duplicates=pl.concat(each.duplicates for each in found),
        has_siblings=any(each.has_siblings for each in found),
    )


def _fingerprints(part: Part) -> pl.Series:
    """Return a number for each call that is equal for equal calls, and seldom otherwise."""
    calls = part(("call_id", "local_start"))
    fingerprints = calls.hash_rows()
    lacks_id = calls["call_id"] == ""
    if lacks_id.any():
        from_details = part(("local_start", "calling", "called", "recorded_ms")).hash_rows()
        fingerprints = from_details.zip_with(lacks_id, fingerprints)
    return fingerprints.alias("fingerprint")


def repeated_among(fingerprints_by_part: Iterable[pl.Series], part_count: int) -> pl.Series:
    """Return the fingerprints that occur more than once among all these parts, sorted."""
    repeated = [pl.Series("fingerprint", [], pl.UInt64)]
    frames = (fingerprints.to_frame("fingerprint") for fingerprints in fingerprints_by_part)
    pile_count = math.ceil(part_count / PARTS_SORTED_TOGETHER)
    for pile in _piles(frames, pile_count):
        ordered = pile.to_series().sort()
        equals_the_one_before = ordered == ordered.shift()
        repeated.append(ordered.filter(equals_the_one_before).unique())
    return pl.concat(repeated).sort()


def are_among(fingerprints: pl.Series, sorted_fingerprints: pl.Series) -> pl.Series:
    """Return which fingerprints are in the list. A binary search finds where each would be, and then looks there."""
    positions = sorted_fingerprints.search_sorted(fingerprints).clip(upper_bound=len(sorted_fingerprints) - 1)
    return sorted_fingerprints.gather(positions) == fingerprints


def _suspects(part: Part, *, file_number: int, sorted_fingerprints: pl.Series) -> pl.DataFrame:
    """Return the part's calls that have one of these fingerprints, each with its file, row and IDENTITY."""
    fingerprints = _fingerprints(part)
    is_suspect = are_among(fingerprints, sorted_fingerprints)
    if not is_suspect.any():
        return pl.DataFrame()
    calls = part(list(dict.fromkeys(COLUMNS + VARIANT))).with_columns(fingerprints).filter(is_suspect)
    joined_details = pl.concat_str(DETAILS, separator=_UNIT_SEPARATOR, ignore_nulls=True)
    details = pl.when(pl.col("call_id") == "").then(joined_details)
    calls = spelled_out(calls).with_columns(details=details, file=file_number)
    return calls.select("file", "row", "fingerprint", *IDENTITY, *VARIANT)


def _confirmed(suspects: pl.DataFrame, *, tell_siblings: bool) -> Comparison:
    """Find which of this file's suspects really are duplicates."""
    in_earlier_files = suspects.filter(pl.col("file") > _THIS_FILE)
    copies_by_file = in_earlier_files.group_by("file", *IDENTITY).len("on_file")
    most_copies = copies_by_file.group_by(IDENTITY).agg(pl.col("on_file").max())

    rows = suspects.filter(file=_THIS_FILE).with_columns(copies_above=pl.int_range(pl.len()).over(IDENTITY))
    rows = rows.join(most_copies, on=IDENTITY, how="left", nulls_equal=True, maintain_order="left")
    has_id = pl.col("call_id") != ""
    on_file = pl.col("on_file").fill_null(0)
    is_in_an_earlier_file = pl.when(has_id).then(on_file > 0).otherwise(pl.col("copies_above") < on_file)
    shares_an_id_above = has_id & (pl.col("copies_above") > 0)
    repeats_a_row_above = shares_an_id_above
    if tell_siblings and rows.select(shares_an_id_above.any()).item():
        repeats_a_row_above = has_id & (pl.int_range(pl.len()).over(*IDENTITY, *VARIANT) > 0)
    rows = rows.with_columns(is_duplicate=is_in_an_earlier_file | repeats_a_row_above)
    siblings = rows.filter(shares_an_id_above & ~pl.col("is_duplicate"))
    return Comparison(duplicates=rows.filter("is_duplicate")["row"], has_siblings=not siblings.is_empty())


def piles_of(suspects: Iterable[pl.DataFrame], fingerprint_count: int) -> Iterator[pl.DataFrame]:
    """Yield the rows in piles that fit in memory, with all those of one `fingerprint` in one pile."""
    return _piles(suspects, math.ceil(fingerprint_count / SUSPECTS_AT_ONCE))


def _piles(frames: Iterable[pl.DataFrame], pile_count: int) -> Iterator[pl.DataFrame]:
    """Deal the rows into piles, keeping their order, with equal fingerprints in one pile, and yield each pile.

    Several piles wait on disk, to bound the memory.
    """
    if pile_count == 1:
        yield pl.concat(frames)
        return
    with tempfile.TemporaryDirectory(prefix="sorting-", dir=settings.HOME) as folder:
        paths_by_pile: list[list[Path]] = [[] for _ in range(pile_count)]
        for index, frame in enumerate(frames):
            dealt = frame.with_columns(pile=pl.col("fingerprint") % pile_count)
            for (pile,), rows in dealt.partition_by("pile", as_dict=True, include_key=False).items():
                path = Path(folder, f"{pile}-{index}")
                paths_by_pile[pile].append(path)
                rows.write_ipc(path, compat_level=pl.CompatLevel.oldest())
        for paths in paths_by_pile:
            if paths:
                yield pl.concat(pl.read_ipc(path.read_bytes()) for path in paths)
