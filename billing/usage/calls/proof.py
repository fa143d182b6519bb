"""Proving the database's counts and totals from the call store."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Sum

from billing.usage.calls import store, totals
from billing.usage.calls.daily_totals import posted_totals
from billing.usage.models import OUTCOMES, Batch, DailyTotal, UsageFile

_MOST_DIFFERENCES_SHOWN = 3  # For each batch.


def store_faults() -> Iterator[str]:
    """Yield a sentence for each stored file that is damaged, and each count or total that its calls do not bear out."""
    for file in UsageFile.objects.order_by("pk"):
        if file.purged_on:
            yield from _purged_faults(file)
            continue
        try:
            if store.original_digest(file) != file.sha256:
                yield f"{file}: the stored original has been altered"
            for name, checksum in file.checksums.items():
                if store.checksum(file, name) != checksum:
                    raise store.damaged(file, name)
            yield from _batch_faults(file)
        except store.DamagedStore as damage:
            yield str(damage)


def _purged_faults(file: UsageFile) -> Iterator[str]:
    """Check a file whose calls are deleted. Only its count and its totals are left to compare."""
    calls = DailyTotal.objects.filter(batch__file=file).aggregate(calls=Sum("calls", default=0))["calls"]
    if calls != file.accepted:
        yield f"{file}: {file.accepted} calls count as accepted, but its daily totals have {calls}"


def _batch_faults(file: UsageFile) -> Iterator[str]:
    """Check the file's daily totals against its calls after each batch, and its counts after the last one."""
    counts: Counter[str] = Counter()
    for batch in file.batches.all():
        from_calls = []
        counts = Counter()
        if batch.cause == Batch.Cause.WITHDRAWAL:
            counts["not_billable"] = file.read
        else:
            for calls in store.read_parts(batch, totals.COLUMNS):
                from_calls.append(totals.daily_totals(calls))
                counts.update(dict(calls["outcome"].value_counts().iter_rows()))
        posted = posted_totals(DailyTotal.objects.filter(batch__file=file, batch__lte=batch.pk))
        differences = totals.net([*from_calls, totals.negated(posted)]).sort("day", "trunk_group")
        for row in differences.head(_MOST_DIFFERENCES_SHOWN).iter_rows(named=True):
            yield f"{file}: the daily totals of {row['trunk_group']} on {row['day']} differ from its calls"
    for outcome in OUTCOMES:
        recorded = getattr(file, outcome)
        if counts[outcome] != recorded:
            yield f"{file}: {recorded} calls count as {outcome}, but the store has {counts[outcome]}"
