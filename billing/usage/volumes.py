"""The daily totals added up again, over all accounts, for pages that must not read them all."""

from collections.abc import Iterator
from datetime import date

from django.db.models import F, QuerySet, Sum

from billing.usage.models import Batch, DailyTotal, DayVolume


def record_volumes(batch: Batch) -> None:
    DayVolume.objects.bulk_create(
        DayVolume(batch=batch, day=day, direction=direction, milliseconds=ms)
        for _, day, direction, ms in _added_up(batch.totals.all())
    )


def volume_faults() -> Iterator[str]:
    stored = DayVolume.objects.values_list("batch", "day", "direction", "milliseconds")
    for day in sorted({day for _, day, _, _ in set(_added_up(DailyTotal.objects.all())).symmetric_difference(stored)}):
        yield f"The minutes carried on {day} differ from that day's totals"


def _added_up(totals: QuerySet[DailyTotal]) -> list[tuple[int, date, str, int]]:
    ms = Sum(F("interstate_ms") + F("intrastate_ms") + F("undetermined_ms"))
    return list(totals.order_by().values_list("batch", "day", "direction").annotate(ms=ms))
