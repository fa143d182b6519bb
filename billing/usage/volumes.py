"""The daily totals added up again, over all accounts, for pages that must not read them all."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import F, QuerySet, Sum

from billing.usage.models import Batch, DailyTotal, DayVolume


class _Volume(NamedTuple):
    """The values of one DayVolume row."""

    batch: int
    day: date
    direction: str
    milliseconds: int


def record_volumes(batch: Batch) -> None:
    """Store what a batch's daily totals add to each day's time."""
    DayVolume.objects.bulk_create(
        DayVolume(batch=batch, day=volume.day, direction=volume.direction, milliseconds=volume.milliseconds)
        for volume in _added_up(batch.totals.all())
    )


def volume_faults() -> Iterator[str]:
    """Yield a sentence for each day whose stored volumes differ from its daily totals."""
    expected = set(_added_up(DailyTotal.objects.all()))
    stored = {_Volume(*row) for row in DayVolume.objects.values_list("batch", "day", "direction", "milliseconds")}
    wrong_days = {volume.day for volume in expected.symmetric_difference(stored)}
    for day in sorted(wrong_days):
        yield f"The minutes carried on {day} differ from that day's totals"


def _added_up(totals: QuerySet[DailyTotal]) -> list[_Volume]:
    milliseconds = Sum(F("interstate_ms") + F("intrastate_ms") + F("undetermined_ms"))
    rows = totals.order_by().values_list("batch", "day", "direction").annotate(ms=milliseconds)
    return [_Volume(*row) for row in rows]
