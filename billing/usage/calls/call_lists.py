"""Lists of single calls, for people to check."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, islice

import polars as pl

from billing.usage.calls import store
from billing.usage.calls.attribution import IS_WRITTEN_OFF
from billing.usage.calls.tally import LONG_CALL_MS
from billing.usage.models import Batch, DailyTotal, UsageFile
from billing.usage.readers.words import spelled_out

SHOWN = ("row", "call_id", "local_start", "ms", "direction", "calling", "called", "trunk_group", "cic")
# A list of billed calls also shows the clues to each call's jurisdiction, and what was made of them.
_SHOWN_IF_ACCEPTED = (*SHOWN, "charge_number", "jip", "calling_place", "called_place", "detail", "traffic")


def accepted_calls(
    *, account: int, trunk_groups: Sequence[str], first_day: date, last_day: date, through: int, **equal: str
) -> Iterator[pl.DataFrame]:
    """Return an account's accepted calls, a part at a time, as the store stood at the batch `through`.

    Any other keyword narrows them to the calls that have that value in that column. If some of the calls have been
    deleted, this refuses at once, before any is read.
    """
    posted = DailyTotal.objects.filter(account=account, day__range=(first_day, last_day), batch__lte=through)
    files = UsageFile.objects.filter(pk__in=posted.values("batch__file"))
    for file in files.filter(purged_on__isnull=False):
        file.check_is_kept()
    conditions = [
        pl.col("trunk_group").is_in(trunk_groups),
        pl.col("local_start").dt.date().is_between(first_day, last_day),
    ]
    batches = store.standing_batches(files, through=through)
    return _read_accepted(batches, account=account, conditions=conditions, equal=equal)


def _read_accepted(
    batches: list[Batch], *, account: int, conditions: list[pl.Expr], equal: dict[str, str]
) -> Iterator[pl.DataFrame]:
    billed_query = pl.when("is_query").then("query").otherwise(pl.lit("none"))
    for batch in batches:
        file_name = pl.lit(batch.file.name).alias("file")
        for part in range(batch.file.parts):
            calls = store.read_part(batch, part, (*_SHOWN_IF_ACCEPTED, "query", "is_query", "outcome", "account"))
            calls = spelled_out(calls.filter(outcome="accepted", account=account))
            calls = calls.filter(*conditions, **equal)
            yield _for_people(calls.select(file_name, *_SHOWN_IF_ACCEPTED, query=billed_query))


def calls_to_check(file: UsageFile) -> Iterator[pl.DataFrame]:
    """Yield a file's held, duplicate, written-off, joined and very long rows, a part at a time."""
    is_long = (pl.col("outcome") == "accepted") & (pl.col("ms") > LONG_CALL_MS)
    is_unbilled = pl.col("outcome").is_in(["held", "duplicate"]) | IS_WRITTEN_OFF
    joined = pl.when("is_joined").then(pl.lit("part of a call that another row stands for"))
    reason = pl.when(is_long).then(pl.lit("a very long call")).otherwise(pl.coalesce("reason", joined))
    for batch in store.standing_batches(UsageFile.objects.filter(pk=file.pk)):
        for calls in store.read_parts(batch, ("outcome", "reason", *SHOWN, "line", "is_joined")):
            to_check = calls.with_columns(reason=reason).filter(is_long | is_unbilled | pl.col("is_joined"))
            yield _for_people(to_check.drop("is_joined"))


def _for_people(calls: pl.DataFrame) -> pl.DataFrame:
    """Turn `local_start` and `ms` into the text columns `start` and `seconds`."""
    start = pl.col("local_start").dt.to_string("%Y-%m-%d %H:%M:%S%.f")
    thousandths = (pl.col("ms") % 1000).cast(pl.String).str.zfill(3)
    seconds = pl.format("{}.{}", pl.col("ms") // 1000, thousandths)
    without_trailing_zeros = seconds.str.replace(r"\.?0{1,3}$", "")
    return calls.with_columns(start, ms=without_trailing_zeros).rename({"local_start": "start", "ms": "seconds"})


def as_csv(blocks: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """Return the blocks as the pieces of one CSV file.

    The first block is read at once, so that a missing file is refused before its download starts.
    """
    pieces = (_csv(calls, with_header=index == 0) for index, calls in enumerate(blocks))
    first_piece = list(islice(pieces, 1))
    return chain(first_piece, pieces)


def _csv(calls: pl.DataFrame, *, with_header: bool) -> bytes:
    # An apostrophe keeps a spreadsheet from running a cell as a formula.
    safe_text = pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'${1}")
    # Polars would write an empty text as a pair of quotes, but writes a null as nothing.
    cells = calls.with_columns(safe_text.replace("", None))
    return cells.write_csv(include_header=with_header).encode()
