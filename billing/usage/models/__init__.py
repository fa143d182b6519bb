from billing.usage.models.calls import (
    MEASURES,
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
    "MEASURES",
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
