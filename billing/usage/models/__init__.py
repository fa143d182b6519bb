"""What the database keeps about calls, which is never the calls themselves.

Start with `calls.py`, for files, their batches and their daily totals. `sources.py` holds each switch's file layout.
"""

from billing.usage.models.calls import (
    FUTURE_DAY,
    MEASURES,
    MOST_DAYS_AHEAD,
    OUTCOMES,
    PURGED_DAY,
    AreaCode,
    Batch,
    CallsPurged,
    DailyTotal,
    DamagedStore,
    DayVolume,
    Estimate,
    HeldCalls,
    UsageFile,
)
from billing.usage.models.sources import SourceProfile, SourceRule

__all__ = [
    "FUTURE_DAY",
    "MEASURES",
    "MOST_DAYS_AHEAD",
    "OUTCOMES",
    "PURGED_DAY",
    "AreaCode",
    "Batch",
    "CallsPurged",
    "DailyTotal",
    "DamagedStore",
    "DayVolume",
    "Estimate",
    "HeldCalls",
    "SourceProfile",
    "SourceRule",
    "UsageFile",
]
