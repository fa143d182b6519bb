"""Pairing our calls with the customer's, one to one. Frames in, a frame out."""

import polars as pl

KEY = ["calling", "called"]
RESULTS = {
    "matched": "In both, and alike",
    "different": "In both, with different lengths",
    "only_ours": "Only in our records",
    "only_theirs": "Only in theirs",
}


def match(ours: pl.DataFrame, theirs: pl.DataFrame, *, start_ms: int, length_ms: int) -> pl.DataFrame:
    """Both have calling, called, start and ms. Gives a row a call, with `result`, and theirs as `their_...`."""
    ours, theirs = ours.with_row_index("ours"), theirs.with_row_index("theirs")
    pairs = _pairs(ours.select("ours", *KEY, "start", "ms"), theirs.select("theirs", *KEY, "start", "ms"), start_ms)
    theirs = theirs.rename({name: f"their_{name}" for name in theirs.columns if name != "theirs"})
    calls = ours.join(pairs, "ours", "left").join(theirs, "theirs", "full", coalesce=True)
    return calls.with_columns(
        *(pl.coalesce(name, f"their_{name}").alias(name) for name in KEY),
        result=pl.when(pl.col("ours").is_null())
        .then(pl.lit("only_theirs"))
        .when(pl.col("theirs").is_null())
        .then(pl.lit("only_ours"))
        .when((pl.col("ms") - pl.col("their_ms")).abs() > length_ms)
        .then(pl.lit("different"))
        .otherwise(pl.lit("matched")),
    ).drop("ours", "theirs", "their_calling", "their_called")


def _pairs(ours: pl.DataFrame, theirs: pl.DataFrame, tolerance_ms: int) -> pl.DataFrame:
    """Identical calls pair first, then calls of equal length, then the rest. Each takes the nearest start left."""
    found = [_numbered(ours).join(_numbered(theirs), [*KEY, "start", "ms", "copy"]).select("ours", "theirs")]
    ours, theirs = ours.sort("start", "ours"), theirs.sort("start", "theirs")
    for alike in ([*KEY, "ms"], KEY):
        while True:
            ours = ours.join(found[-1], "ours", "anti", maintain_order="left")
            theirs = theirs.join(found[-1], "theirs", "anti", maintain_order="left")
            near = ours.join_asof(
                theirs.with_columns(their_start="start"),
                on="start",
                by=alike,
                strategy="nearest",
                tolerance=f"{tolerance_ms}ms",
                check_sortedness=False,
            ).drop_nulls("theirs")
            closest_first = near.sort((pl.col("start") - pl.col("their_start")).abs(), "ours")
            found.append(closest_first.unique("theirs", keep="first", maintain_order=True).select("ours", "theirs"))
            if found[-1].is_empty():
                break
    return pl.concat(found)


def _numbered(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.with_columns(copy=pl.int_range(pl.len()).over(*KEY, "start", "ms"))
