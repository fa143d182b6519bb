"""Finding the calls that are already on file."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl
from django.conf import settings

from billing.usage.readers.words import spelled_out
from common.jobs.lookahead import in_order

DETAILS = ("direction", "calling", "called", "recorded_ms", "cic", "charge_number", "jip", "query")
COLUMNS = ("row", "trunk_group", "call_id", "local_start", "is_repeated_hour", "line", *DETAILS)
# `line` is kept only for unreadable rows, so a corrected row is never the duplicate of its broken self.
IDENTITY = ("trunk_group", "call_id", "local_start", "is_repeated_hour", "line", "details")
PARTS_SORTED_TOGETHER = 40
SUSPECTS_AT_ONCE = 500_000
NO_ROWS = pl.Series("row", [], pl.UInt32)

# Reads the named columns of one part of a file.
Part = Callable[[Sequence[str]], pl.DataFrame]


def duplicate_rows(file: Sequence[Part], earlier_files: Sequence[Sequence[Part]]) -> pl.Series:
    """The row numbers of the file's duplicates.

    Fingerprints pick out the suspects cheaply, and only their real values decide. Without a call id, equal rows in
    one file are separate calls, so a file adds as many as it has beyond the most that any earlier file had.
    """
    suspected = _repeated_fingerprints([*file, *(part for earlier in earlier_files for part in earlier)])
    if suspected.is_empty():
        return NO_ROWS
    numbered = [(part, number) for number, parts in enumerate([file, *earlier_files]) for part in parts]
    suspects = (rows for rows in in_order(lambda each: _suspects(*each, suspected), numbered) if rows.height)
    return pl.concat(map(_confirmed, _piles(suspects, math.ceil(len(suspected) / SUSPECTS_AT_ONCE))))


def _confirmed(suspects: pl.DataFrame) -> pl.Series:
    """File 0 is the one being placed."""
    copies = suspects.filter(pl.col("file") > 0).group_by("file", *IDENTITY).len("on_file")
    rows = suspects.filter(file=0).with_columns(copies_above=pl.int_range(pl.len()).over(IDENTITY))
    rows = rows.join(copies.group_by(IDENTITY).agg(pl.col("on_file").max()), IDENTITY, "left", nulls_equal=True)
    copies_above, has_id = pl.col("copies_above"), pl.col("call_id") != ""
    return rows.filter((copies_above < pl.col("on_file").fill_null(0)) | (has_id & (copies_above > 0)))["row"]


def _fingerprints(part: Part) -> pl.Series:
    """Equal for equal calls, and seldom otherwise."""
    calls = part(("call_id", "local_start"))
    fingerprints = calls.hash_rows()
    if (lacks_id := calls["call_id"] == "").any():
        details = part(("local_start", "calling", "called", "recorded_ms"))
        fingerprints = details.hash_rows().zip_with(lacks_id, fingerprints)
    return fingerprints.alias("fingerprint")


def _repeated_fingerprints(parts: Sequence[Part]) -> pl.Series:
    repeated = [pl.Series("fingerprint", [], pl.UInt64)]
    every = (fingerprints.to_frame() for fingerprints in in_order(_fingerprints, parts))
    for pile in _piles(every, math.ceil(len(parts) / PARTS_SORTED_TOGETHER)):
        ordered = pile.to_series().sort()
        repeated.append(ordered.filter(ordered == ordered.shift()).unique())
    return pl.concat(repeated).sort()


def _piles(frames: Iterable[pl.DataFrame], count: int) -> Iterator[pl.DataFrame]:
    """The rows in their order, with equal fingerprints in one pile. Several piles wait on disk, to bound the memory."""
    if count == 1:
        yield pl.concat(frames)
        return
    with tempfile.TemporaryDirectory(prefix="sorting-", dir=settings.HOME) as folder:
        paths: list[list[Path]] = [[] for _ in range(count)]
        for index, frame in enumerate(frames):
            dealt = frame.with_columns(pile=pl.col("fingerprint") % count)
            for (pile,), rows in dealt.partition_by("pile", as_dict=True, include_key=False).items():
                paths[pile].append(Path(folder, f"{pile}-{index}"))
                rows.write_ipc(paths[pile][-1], compat_level=pl.CompatLevel.oldest())
        for pile in filter(None, paths):
            yield pl.concat(pl.read_ipc(path.read_bytes()) for path in pile)


def _suspects(part: Part, file: int, sorted_fingerprints: pl.Series) -> pl.DataFrame:
    fingerprints = _fingerprints(part)
    nearest = sorted_fingerprints.search_sorted(fingerprints).clip(upper_bound=len(sorted_fingerprints) - 1)
    if not (is_suspect := sorted_fingerprints.gather(nearest) == fingerprints).any():
        return pl.DataFrame()
    calls = part(COLUMNS).with_columns(fingerprints).filter(is_suspect)
    details = pl.when(pl.col("call_id") == "").then(pl.concat_str(DETAILS, separator="\x1f", ignore_nulls=True))
    return spelled_out(calls).with_columns(details=details, file=file).select("file", "row", "fingerprint", *IDENTITY)
