"""Finding the very long calls on a bill, from what the database keeps about each file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from billing.accounts.models import Account
from billing.usage.models import UsageFile

_MINUTE_MS = 60_000


@dataclass(frozen=True)
class LongCalls:
    """An account's very long calls in one file. A file that was placed before they were kept by day has no details."""

    file: UsageFile
    calls: int = 0
    longest_ms: int = 0
    trunk_group: str = ""  # Of the longest, as is the day.
    day: str = ""

    def __str__(self) -> str:
        if not self.calls:
            return f"{self.file} has very long calls, which may be this account's. See its Rows to check."
        hours, minutes = divmod(self.longest_ms // _MINUTE_MS, 60)
        longest = f"{hours:,} hours {minutes} minutes, on trunk group {self.trunk_group} on {self.day}"
        if self.calls == 1:
            return f"A very long call is billed: {longest}. See Rows to check in {self.file}."
        return f"{self.calls:,} very long calls are billed, the longest of {longest}. See Rows to check in {self.file}."


def long_calls_billed(
    account: Account, *, first_day: date, last_day: date, after_batch: int, through_batch: int
) -> Iterator[LongCalls]:
    """Yield the account's very long calls of these days, and those of earlier days that arrived after a batch."""
    is_new_to_a_bill = Q(day__gte=first_day) | Q(batch__gt=after_batch)
    totals = account.daily_totals.filter(
        is_new_to_a_bill, day__lte=last_day, batch__lte=through_batch, batch__file__long_calls__gt=0
    )
    billed_days: dict[int, set[tuple[str, str]]] = defaultdict(set)
    for file_id, trunk_group, day in totals.values_list("batch__file", "trunk_group__code", "day").distinct():
        billed_days[file_id].add((trunk_group, day.isoformat()))
    for file in UsageFile.objects.filter(pk__in=billed_days).order_by("pk"):
        if not file.long_call_days:
            yield LongCalls(file)
        own_days = [each for each in file.long_call_days if each["account"] == account.pk]
        days = [each for each in own_days if (each["trunk_group"], each["day"]) in billed_days[file.pk]]
        if days:
            longest = max(days, key=lambda each: each["longest_ms"])
            yield LongCalls(
                file,
                calls=sum(each["calls"] for each in days),
                longest_ms=longest["longest_ms"],
                trunk_group=longest["trunk_group"],
                day=longest["day"],
            )
