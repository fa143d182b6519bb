"""Counting a file's calls."""

from collections import Counter
from datetime import date

import polars as pl

from billing.usage.calls import totals
from billing.usage.models import OUTCOMES, HeldCalls, UsageFile

LONG_CALL_MS = 12 * 3_600_000
MOST_REASONS = 200
OTHER_REASONS = "other reasons"


class Tally:
    """What the database keeps about a file, gathered part by part."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.long_calls = 0
        self.trunk_groups: set[str] = set()
        self.days: set[date] = set()
        self.totals: list[pl.DataFrame] = []
        self.held: list[pl.DataFrame] = []

    def add(self, calls: pl.DataFrame) -> None:
        self.outcomes.update(dict(calls["outcome"].value_counts().iter_rows()))
        self.long_calls += int(((calls["ms"] > LONG_CALL_MS) & (calls["outcome"] == "accepted")).sum())
        readable = calls.select("trunk_group", "day", "problem").filter(pl.col("problem").is_null())
        self.trunk_groups.update(readable["trunk_group"].unique())
        self.days.update(readable["day"].unique())
        self.totals.append(totals.daily_totals(calls))
        held = calls.select("outcome", "reason", "ms", "row").filter(outcome="held")
        self.held.append(
            _by_reason(held.select(pl.col("reason").cast(pl.String), calls=1, milliseconds="ms", first_row="row"))
        )

    def record(self, file: UsageFile) -> None:
        for outcome in OUTCOMES:
            setattr(file, outcome, self.outcomes[outcome])
        file.read, file.long_calls = self.outcomes.total(), self.long_calls
        file.trunk_groups, file.days = sorted(self.trunk_groups), [day.isoformat() for day in sorted(self.days)]
        file.held_calls.all().delete()
        if file.held:
            reasons = _by_reason(pl.concat(self.held)).sort("calls", descending=True)
            is_listed = pl.int_range(pl.len()) < MOST_REASONS
            reasons = reasons.with_columns(reason=pl.when(is_listed).then("reason").otherwise(pl.lit(OTHER_REASONS)))
            HeldCalls.objects.bulk_create(HeldCalls(file=file, **row) for row in _by_reason(reasons).to_dicts())


def _by_reason(held: pl.DataFrame) -> pl.DataFrame:
    return held.group_by("reason").agg(pl.col("calls", "milliseconds").cast(pl.Int64).sum(), pl.col("first_row").min())
