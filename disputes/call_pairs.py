"""Pairing our calls with the customer's, one to one. It works on Polars frames, and knows nothing of the database."""

import polars as pl

KEY = ["calling", "called"]  # Two calls can pair only if both telephone numbers agree.
# What can become of a call, and the title of each result.
RESULTS = {
    "matched": "In both, and alike",
    "different": "In both, with different lengths",
    "only_ours": "Only in our records",
    "only_theirs": "Only in theirs",
}


def match(ours: pl.DataFrame, theirs: pl.DataFrame, *, start_ms: int, length_ms: int) -> pl.DataFrame:
    """Return a row for each pair of calls and for each call left over, with a `result` that is one of RESULTS.

    Both frames have the columns `calling`, `called`, `start` and `ms`, which is the call's length. Calls pair if they
    start within `start_ms` of each other, and a pair is "different" if its lengths are over `length_ms` apart. The
    customer's columns come back as `their_start`, `their_ms` and so on, but the telephone numbers are given once.
    """
    ours = ours.with_row_index("ours")
    theirs = theirs.with_row_index("theirs")
    pairs = _pair_up(
        ours=ours.select("ours", *KEY, "start", "ms"),
        theirs=theirs.select("theirs", *KEY, "start", "ms"),
        tolerance_ms=start_ms,
    )
    theirs = theirs.rename({name: f"their_{name}" for name in theirs.columns if name != "theirs"})
    calls = ours.join(pairs, on="ours", how="left").join(theirs, on="theirs", how="full", coalesce=True)
    numbers = [pl.coalesce(name, f"their_{name}").alias(name) for name in KEY]
    result = (
        pl.when(pl.col("ours").is_null())
        .then(pl.lit("only_theirs"))
        .when(pl.col("theirs").is_null())
        .then(pl.lit("only_ours"))
        .when((pl.col("ms") - pl.col("their_ms")).abs() > length_ms)
        .then(pl.lit("different"))
        .otherwise(pl.lit("matched"))
    )
    return calls.with_columns(*numbers, result=result).drop("ours", "theirs", "their_calling", "their_called")


def _pair_up(*, ours: pl.DataFrame, theirs: pl.DataFrame, tolerance_ms: int) -> pl.DataFrame:
    """Return the row numbers of the calls that pair, in the columns `ours` and `theirs`.

    Identical calls pair first, then calls of equal length, then the rest. Each takes the nearest start that is left.
    """
    new_pairs = _identical_pairs(ours=ours, theirs=theirs)
    all_pairs = [new_pairs]
    ours = ours.sort("start", "ours")
    theirs = theirs.sort("start", "theirs")
    for equal_columns in ([*KEY, "ms"], KEY):
        while True:
            ours = ours.join(new_pairs, on="ours", how="anti", maintain_order="left")
            theirs = theirs.join(new_pairs, on="theirs", how="anti", maintain_order="left")
            new_pairs = _nearest_pairs(ours=ours, theirs=theirs, equal_columns=equal_columns, tolerance_ms=tolerance_ms)
            all_pairs.append(new_pairs)
            if new_pairs.is_empty():
                break
    return pl.concat(all_pairs)


def _identical_pairs(*, ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.DataFrame:
    """Pair the calls that agree in everything. The copies of a repeated call are numbered, so that each pairs once."""
    columns = [*KEY, "start", "ms"]
    copy_number = pl.int_range(pl.len()).over(*columns)
    ours = ours.with_columns(copy=copy_number)
    theirs = theirs.with_columns(copy=copy_number)
    return ours.join(theirs, on=[*columns, "copy"]).select("ours", "theirs")


def _nearest_pairs(
    *, ours: pl.DataFrame, theirs: pl.DataFrame, equal_columns: list[str], tolerance_ms: int
) -> pl.DataFrame:
    """Pair each of our calls with the one of theirs that starts nearest. Both frames must be sorted by start.

    Where several of ours choose the same call, the closest gets it, and the others are left for another round.
    """
    candidates = ours.join_asof(
        theirs.with_columns(their_start="start"),
        on="start",
        by=equal_columns,
        strategy="nearest",
        tolerance=f"{tolerance_ms}ms",
        check_sortedness=False,
    ).drop_nulls("theirs")
    gap = (pl.col("start") - pl.col("their_start")).abs()
    closest_first = candidates.sort(gap, "ours")
    return closest_first.unique("theirs", keep="first", maintain_order=True).select("ours", "theirs")
