"""Finding what reading a file again would change, with nothing recorded."""

from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from billing.usage.calls import batches
from billing.usage.calls.rereads import new_reading
from billing.usage.calls.staged_files import staged
from billing.usage.models import UsageFile
from billing.usage.readers.words import spelled_out
from common.money import round_half_up

# A row comes out the same in two readings if it agrees in these.
_COMPARED = ("row", "outcome", "local_start", "ms", "is_query", "direction", "trunk_group")


@dataclass
class _Outcomes:
    """What one reading makes of a file."""

    rows: pl.DataFrame  # Each `row` with a `fingerprint` of what became of it.
    calls: int
    ms: int

    @classmethod
    def of(cls, file: UsageFile, *, written_off: pl.Series) -> "_Outcomes":
        placing = batches.Placing(file, written_off=written_off)
        rows = [pl.DataFrame(schema={"row": pl.UInt32, "fingerprint": pl.UInt64})]
        calls = 0
        ms = 0
        for part in range(file.parts):
            compared = spelled_out(placing.calls(part).select(_COMPARED))
            rows.append(compared.select("row", fingerprint=compared.hash_rows()))
            accepted = compared.filter(outcome="accepted")
            calls += accepted.height
            ms += int(accepted["ms"].sum())
        return cls(pl.concat(rows), calls=calls, ms=ms)

    def __str__(self) -> str:
        minutes = round_half_up(Decimal(self.ms) / 60_000)
        return f"{self.calls:,} ({minutes:,} minutes)"


def change_if_read_again(file: UsageFile) -> str:
    """Return a sentence about what a new reading of the file would change, or "" if it would change nothing.

    Both readings are placed under the present set-up, so that only the reading can make a difference.
    """
    written_off = batches.written_off_rows(file)
    with staged() as staged_files:
        after = _Outcomes.of(new_reading(file, staged_files, by=None), written_off=written_off)
    before = _Outcomes.of(file, written_off=written_off)
    in_one_only = pl.concat([before.rows, after.rows]).filter(pl.col("fingerprint").is_unique())
    changed_rows = in_one_only["row"].n_unique()
    if not changed_rows:
        return ""
    rows = f"Rows whose start, length or outcome would change: {changed_rows:,}."
    if (before.calls, before.ms) == (after.calls, after.ms):
        return f"{rows} The accepted calls and minutes would be as many, but perhaps on other days."
    return f"{rows} Accepted calls would go from {before} to {after}."
