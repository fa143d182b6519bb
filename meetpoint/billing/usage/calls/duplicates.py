"""Finding the calls that are already on file."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import polars as pl

DETAILS = ("direction", "calling", "called", "ms", "cic", "charge_number", "jip", "query")
COLUMNS = ("row", "trunk_group", "call_id", "local_start", "is_repeated_hour", "line", *DETAILS)
# `line` is kept only for unreadable rows, so a corrected row is never the duplicate of its broken self.
IDENTITY = ("trunk_group", "call_id", "local_start", "is_repeated_hour", "line", "details")

Source = Callable[[], Iterable[pl.DataFrame]]


def duplicate_rows(file: Source, earlier_files: Sequence[Source]) -> pl.Series:
    """The row numbers of the file's duplicates.

    Hashes pick out the suspects cheaply, and only their real values decide. Without a call id, equal rows in one
    file are separate calls, so a file adds as many as it has beyond the most that any earlier file had.
    """
    hashes = pl.concat([pl.Series("hash", [], pl.UInt64), *(calls["hash"] for calls in _identified(file))]).sort()
    suspects = [hashes.filter(hashes == hashes.shift())]
    on_file = []
    for earlier in earlier_files if len(hashes) else ():
        matches = pl.concat([calls.filter(_among(hashes, calls["hash"])) for calls in _identified(earlier)])
        suspects.append(matches["hash"])
        on_file.append(matches.group_by(IDENTITY).len("on_file"))
    suspected = pl.concat(suspects).sort()
    if suspected.is_empty():
        return pl.Series("row", [], pl.UInt32)
    rows = pl.concat([calls.filter(_among(suspected, calls["hash"])) for calls in _identified(file)])
    rows = rows.with_columns(copies_above=pl.col("row").rank("ordinal").over(IDENTITY) - 1)
    if on_file:
        most = pl.concat(on_file).group_by(IDENTITY).agg(pl.col("on_file").max())
        rows = rows.join(most, IDENTITY, "left", nulls_equal=True)
    copies_above, copies_on_file = pl.col("copies_above"), pl.col("on_file").fill_null(0) if on_file else pl.lit(0)
    has_id = pl.col("call_id") != ""
    return rows.filter((copies_above < copies_on_file) | (has_id & (copies_above > 0)))["row"]


def _among(sorted_hashes: pl.Series, hashes: pl.Series) -> pl.Series:
    nearest = sorted_hashes.search_sorted(hashes).clip(upper_bound=len(sorted_hashes) - 1)
    return sorted_hashes.gather(nearest) == hashes


def _identified(source: Source) -> Iterator[pl.DataFrame]:
    for calls in source():
        details = pl.lit(None, pl.String)
        if (calls["call_id"] == "").any():
            written = pl.concat_str(DETAILS, separator="\x1f", ignore_nulls=True)
            details = pl.when(pl.col("call_id") == "").then(written)
        identities = calls.with_columns(details=details).select("row", *IDENTITY)
        yield identities.with_columns(hash=identities.select(IDENTITY).hash_rows())
