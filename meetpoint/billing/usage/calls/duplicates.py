"""Finding the calls that are already on file."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import polars as pl
from django.conf import settings

from meetpoint.billing.usage.reading.words import spelled_out
from meetpoint.common.overlapping import in_order

DETAILS = ("direction", "calling", "called", "ms", "cic", "charge_number", "jip", "query")
COLUMNS = ("row", "trunk_group", "call_id", "local_start", "is_repeated_hour", "line", *DETAILS)
# `line` is kept only for unreadable rows, so a corrected row is never the duplicate of its broken self.
IDENTITY = ("trunk_group", "call_id", "local_start", "is_repeated_hour", "line", "details")
PARTS_SORTED_TOGETHER = 40
SUSPECTS_AT_ONCE = 1_500_000
NO_ROWS = pl.Series("row", [], pl.UInt32)

# Reads the named columns of one part of a file.
Part = Callable[[Sequence[str]], pl.DataFrame]


def duplicate_rows(file: Sequence[Part], earlier_files: Sequence[Sequence[Part]]) -> pl.Series:
    """The row numbers of the file's duplicates.

    Fingerprints pick out the suspects cheaply, and only their real values decide. Without a call id, equal rows in
    one file are separate calls, so a file adds as many as it has beyond the most that any earlier file had.
    """
    suspected = _repeated_fingerprints([*file, *(part for earlier in earlier_files for part in earlier)])
    rounds = (suspected.slice(start, SUSPECTS_AT_ONCE) for start in range(0, len(suspected), SUSPECTS_AT_ONCE))
    return pl.concat([NO_ROWS, *(_confirmed(file, earlier_files, some) for some in rounds)])


def _confirmed(file: Sequence[Part], earlier_files: Sequence[Sequence[Part]], suspected: pl.Series) -> pl.Series:
    if not (found := list(_suspects(file, suspected))):
        return NO_ROWS
    rows = pl.concat(found).with_columns(copies_above=pl.int_range(pl.len()).over(IDENTITY))
    matches = (list(_suspects(earlier, suspected)) for earlier in earlier_files)
    on_file = [pl.concat(some).group_by(IDENTITY).len("on_file") for some in matches if some]
    if on_file:
        most = pl.concat(on_file).group_by(IDENTITY).agg(pl.col("on_file").max())
        rows = rows.join(most, IDENTITY, "left", nulls_equal=True)
    copies_above, copies_on_file = pl.col("copies_above"), pl.col("on_file").fill_null(0) if on_file else pl.lit(0)
    has_id = pl.col("call_id") != ""
    return rows.filter((copies_above < copies_on_file) | (has_id & (copies_above > 0)))["row"]


def _fingerprints(part: Part) -> pl.Series:
    """Equal for equal calls, and seldom otherwise."""
    calls = part(("call_id", "local_start"))
    fingerprints = calls.hash_rows()
    if (lacks_id := calls["call_id"] == "").any():
        fingerprints = part(("local_start", "calling", "called", "ms")).hash_rows().zip_with(lacks_id, fingerprints)
    return fingerprints.alias("fingerprint")


def _repeated_fingerprints(parts: Sequence[Part]) -> pl.Series:
    repeated = [pl.Series("fingerprint", [], pl.UInt64)]
    for pile in _piles(parts) if parts else ():
        ordered = pile.sort()
        repeated.append(ordered.filter(ordered == ordered.shift()).unique())
    return pl.concat(repeated).sort()


def _piles(parts: Sequence[Part]) -> Iterator[pl.Series]:
    """All the fingerprints, with equal ones in the same pile. Many are dealt out on disk, to bound the memory."""
    if len(parts) <= PARTS_SORTED_TOGETHER:
        yield pl.concat(in_order(_fingerprints, parts))
        return
    piles = range(len(parts) // PARTS_SORTED_TOGETHER + 1)
    with tempfile.TemporaryDirectory(prefix="sorting-", dir=settings.HOME) as folder:
        for index, fingerprints in enumerate(in_order(_fingerprints, parts)):
            pile_of = fingerprints % len(piles)
            for pile in piles:
                fingerprints.filter(pile_of == pile).to_frame().write_ipc(Path(folder, f"{pile}-{index}"))
        for pile in piles:
            yield pl.concat(pl.read_ipc(path.read_bytes()).to_series() for path in Path(folder).glob(f"{pile}-*"))


def _suspects(file: Sequence[Part], sorted_fingerprints: pl.Series) -> Iterator[pl.DataFrame]:
    details = pl.when(pl.col("call_id") == "").then(pl.concat_str(DETAILS, separator="\x1f", ignore_nulls=True))
    for part in file:
        fingerprints = _fingerprints(part)
        nearest = sorted_fingerprints.search_sorted(fingerprints).clip(upper_bound=len(sorted_fingerprints) - 1)
        if (is_suspect := sorted_fingerprints.gather(nearest) == fingerprints).any():
            yield spelled_out(part(COLUMNS).filter(is_suspect)).with_columns(details=details).select("row", *IDENTITY)
