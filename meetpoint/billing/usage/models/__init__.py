from meetpoint.billing.usage.models.calls import (
    MEASURES,
    OUTCOMES,
    AreaCode,
    Batch,
    DailyTotal,
    Estimate,
    HeldCalls,
    UsageFile,
)
from meetpoint.billing.usage.models.sources import SourceProfile, SourceRule

__all__ = [
    "MEASURES",
    "OUTCOMES",
    "AreaCode",
    "Batch",
    "DailyTotal",
    "Estimate",
    "HeldCalls",
    "SourceProfile",
    "SourceRule",
    "UsageFile",
]
