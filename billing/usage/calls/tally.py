"""Counting a file's calls."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

import polars as pl

from billing.usage.calls import totals
from billing.usage.models import OUTCOMES, HeldCalls, UsageFile
from billing.usage.placement import Diagnosis
from billing.usage.readers.words import spelled_out

LONG_CALL_MS = 12 * 3_600_000  # Twelve hours. A longer call is billed, but flagged for a look.
MOST_REASONS = 200  # A file's rarer reasons beyond this many share one row of held calls.
OTHER_REASONS = "other reasons"
_LONG_CALL_KEY = ("account", "trunk_group", "day")


class Tally:
    """What the database keeps about a file, gathered part by part."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.long_calls = 0
        self.long_call_days: list[pl.DataFrame] = []
        self.joined = 0
        self.trunk_groups: set[str] = set()
        self.days: set[date] = set()
        self.totals: list[pl.DataFrame] = []
        self.held: list[pl.DataFrame] = []

    def add(self, calls: pl.DataFrame) -> None:
        """Count one part's placed calls."""
        self.outcomes.update(dict(calls["outcome"].value_counts().iter_rows()))
        is_long = (calls["ms"] > LONG_CALL_MS) & (calls["outcome"] == "accepted")
        if is_long.any():
            self.long_calls += int(is_long.sum())
            self.long_call_days.append(spelled_out(calls.select(*_LONG_CALL_KEY, "ms").filter(is_long)))
        if "is_joined" in calls:
            self.joined += int(calls["is_joined"].sum())
        readable = calls.select("trunk_group", "day", "problem").filter(pl.col("problem").is_null())
        self.trunk_groups.update(readable["trunk_group"].unique())
        self.days.update(readable["day"].unique())
        self.totals.append(totals.daily_totals(calls))
        held = calls.select("outcome", "reason", "ms", "row").filter(outcome="held")
        held = held.select(pl.col("reason").cast(pl.String), calls=1, milliseconds="ms", first_row="row")
        self.held.append(_by_reason(held))

    def record(self, file: UsageFile, *, diagnoses: Mapping[str, Diagnosis] | None = None) -> None:
        """Set the counts on the file, for the caller to save, and replace its rows of held calls.

        `diagnoses` says what lies behind each reason that placing gave.
        """
        for outcome in OUTCOMES:
            setattr(file, outcome, self.outcomes[outcome])
        file.read = self.outcomes.total()
        file.long_calls = self.long_calls
        file.long_call_days = self._long_calls_by_day()
        file.joined = self.joined
        file.trunk_groups = sorted(self.trunk_groups)
        file.days = [day.isoformat() for day in sorted(self.days)]
        file.held_calls.all().delete()
        if file.held:
            HeldCalls.objects.bulk_create(self._held_calls(file, diagnoses or {}))

    def _long_calls_by_day(self) -> list[dict[str, object]]:
        """Return how many long `calls` each account has on each trunk group and day, and the `longest_ms` of them."""
        if not self.long_call_days:
            return []
        days = pl.concat(self.long_call_days).group_by(_LONG_CALL_KEY).agg(calls=pl.len(), longest_ms=pl.max("ms"))
        return days.sort(_LONG_CALL_KEY).with_columns(pl.col("day").cast(pl.String)).to_dicts()

    def _held_calls(self, file: UsageFile, diagnoses: Mapping[str, Diagnosis]) -> list[HeldCalls]:
        """Return an unsaved row for each of the commonest reasons, and one for all the rest."""
        commonest_first = _by_reason(pl.concat(self.held)).sort("calls", descending=True)
        rows = []
        for group in commonest_first.head(MOST_REASONS).to_dicts():
            cause, subject = _diagnosis_of(group["reason"], file, diagnoses)
            rows.append(HeldCalls(file=file, cause=cause, subject=subject, **group))
        rest = commonest_first.slice(MOST_REASONS).with_columns(reason=pl.lit(OTHER_REASONS))
        for group in _by_reason(rest).to_dicts():
            rows.append(HeldCalls(file=file, cause=HeldCalls.Cause.UNLISTED, **group))
        return rows


def _diagnosis_of(reason: str, file: UsageFile, diagnoses: Mapping[str, Diagnosis]) -> Diagnosis:
    """Return what was noted about a reason when it was given. Those of unreadable rows are the only ones not noted."""
    if reason in diagnoses:
        return diagnoses[reason]
    cause = file.reason_causes.get(reason, HeldCalls.Cause.UNREADABLE)
    subject = file.layout if cause == HeldCalls.Cause.SOURCE_RULE else ""
    return Diagnosis(cause, subject)


def _by_reason(held: pl.DataFrame) -> pl.DataFrame:
    """Return one row for each reason, with its calls and milliseconds added up, and the first row that has it."""
    sums = pl.col("calls", "milliseconds").cast(pl.Int64).sum()
    return held.group_by("reason").agg(sums, pl.col("first_row").min())
