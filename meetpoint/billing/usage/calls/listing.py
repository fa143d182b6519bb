"""Lists of single calls, for people to check."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import polars as pl

from meetpoint.billing.usage.calls import store
from meetpoint.billing.usage.calls.batches import LONG_CALL_MS
from meetpoint.billing.usage.calls.placing import WRITTEN_OFF
from meetpoint.billing.usage.models import DailyTotal, UsageFile
from meetpoint.billing.usage.reading.words import spelled_out

SHOWN = ("row", "call_id", "local_start", "ms", "direction", "calling", "called", "trunk_group", "cic")


def accepted_calls(
    *, account: int, trunk_groups: Sequence[str], first_day: date, last_day: date, through: int, **equal: str
) -> Iterator[pl.DataFrame]:
    """An account's calls as the store stood at a batch, narrowed by any other columns given."""
    posted = DailyTotal.objects.filter(account=account, day__range=(first_day, last_day), batch__lte=through)
    files = UsageFile.objects.filter(pk__in=posted.values("batch__file"))
    shown = (*SHOWN, "charge_number", "jip", "calling_place", "called_place", "detail", "traffic")
    for batch in store.standing_batches(files, through=through):
        for part in range(batch.file.parts):
            calls = store.read_part(batch, part, (*shown, "query", "is_query", "outcome", "account"))
            calls = spelled_out(calls.filter(outcome="accepted", account=account)).filter(
                pl.col("trunk_group").is_in(trunk_groups),
                pl.col("local_start").dt.date().is_between(first_day, last_day),
                **equal,
            )
            query = pl.when("is_query").then("query").otherwise(pl.lit("none"))
            yield _for_people(calls.select(pl.lit(batch.file.name).alias("file"), *shown, query=query))


def calls_to_check(file: UsageFile) -> Iterator[pl.DataFrame]:
    """A file's held, duplicate, written-off and very long calls."""
    for batch in store.standing_batches(UsageFile.objects.filter(pk=file.pk)):
        for calls in store.read_parts(batch, ("outcome", "reason", *SHOWN, "line")):
            is_long = (pl.col("outcome") == "accepted") & (pl.col("ms") > LONG_CALL_MS)
            calls = calls.with_columns(reason=pl.when(is_long).then(pl.lit("a very long call")).otherwise("reason"))
            is_unbilled = pl.col("outcome").is_in(["held", "duplicate"]) | (pl.col("reason") == WRITTEN_OFF)
            yield _for_people(calls.filter(is_long | is_unbilled))


def _for_people(calls: pl.DataFrame) -> pl.DataFrame:
    seconds = pl.format("{}.{}", pl.col("ms") // 1000, (pl.col("ms") % 1000).cast(pl.String).str.zfill(3))
    return calls.with_columns(
        pl.col("local_start").dt.to_string("%Y-%m-%d %H:%M:%S%.f"), ms=seconds.str.replace(r"\.?0{1,3}$", "")
    ).rename({"local_start": "start", "ms": "seconds"})


def as_csv(blocks: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    for index, calls in enumerate(blocks):
        # An apostrophe keeps a spreadsheet from running a cell as a formula.
        safe = calls.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'${1}").replace("", None))
        yield safe.write_csv(include_header=index == 0).encode()
