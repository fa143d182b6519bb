"""Lists of single calls, for people to check."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice

import polars as pl

from billing.usage.calls import store
from billing.usage.calls.attribution import WRITTEN_OFF
from billing.usage.calls.tally import LONG_CALL_MS
from billing.usage.models import Batch, DailyTotal, UsageFile
from billing.usage.readers.words import spelled_out

SHOWN = ("row", "call_id", "local_start", "ms", "direction", "calling", "called", "trunk_group", "cic")


def accepted_calls(
    *, account: int, trunk_groups: Sequence[str], first_day: date, last_day: date, through: int, **equal: str
) -> Iterator[pl.DataFrame]:
    """An account's calls as the store stood at a batch, narrowed by any other columns given."""
    posted = DailyTotal.objects.filter(account=account, day__range=(first_day, last_day), batch__lte=through)
    files = UsageFile.objects.filter(pk__in=posted.values("batch__file"))
    for file in files.filter(purged_on__isnull=False):
        file.check_is_kept()
    return _accepted(
        store.standing_batches(files, through=through), account, trunk_groups, (first_day, last_day), equal
    )


def _accepted(
    batches: list[Batch], account: int, trunk_groups: Sequence[str], days: tuple[date, date], equal: dict[str, str]
) -> Iterator[pl.DataFrame]:
    shown = (*SHOWN, "charge_number", "jip", "calling_place", "called_place", "detail", "traffic")
    for batch in batches:
        for part in range(batch.file.parts):
            calls = store.read_part(batch, part, (*shown, "query", "is_query", "outcome", "account"))
            calls = spelled_out(calls.filter(outcome="accepted", account=account)).filter(
                pl.col("trunk_group").is_in(trunk_groups),
                pl.col("local_start").dt.date().is_between(*days),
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
    """The first block is read at once, so that a missing file is refused before its download starts."""
    written = (_csv(calls, with_header=index == 0) for index, calls in enumerate(blocks))
    return chain(list(islice(written, 1)), written)


def _csv(calls: pl.DataFrame, *, with_header: bool) -> bytes:
    # An apostrophe keeps a spreadsheet from running a cell as a formula.
    safe = calls.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'${1}").replace("", None))
    return safe.write_csv(include_header=with_header).encode()
