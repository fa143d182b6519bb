"""Making one call of the rows that describe it: the phones of a ring group, a second try, the legs of a bridged call.

Rows are of one call if they are on one trunk group, overlap or nearly touch in time, and share an id or name each
other's. The call lasts for all the time that any of its rows covers, so time that two cover counts once. Its first row
stands for it and takes that time. Where earlier files have some of its rows, it takes only the time that they lack.
"""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from billing.usage.calls import duplicates
from billing.usage.calls.duplicates import NO_ROWS, VARIANT, Part
from billing.usage.readers.words import QUERY, spelled_out
from common.jobs.lookahead import in_order

IS_JOINABLE = (pl.col("call_id") != "") & pl.col("problem").is_null()
LONGEST_PAUSE_MS = 10 * 60_000  # A row that starts later than this after the others ended is a call of its own.
# A row's share of its call's time. `is_joined` marks one that another row stands for, here or in an earlier file.
SHARES: dict[str, type[pl.DataType]] = {
    "row": pl.UInt32,
    "recorded_ms": pl.Int64,
    "ringing_ms": pl.Int64,
    "is_joined": pl.Boolean,
}
NO_SHARES = pl.DataFrame(schema=SHARES)
_CLOCKS = ("local_start", "is_repeated_hour", "start", "is_utc", "clock_offset_ms")
_COLUMNS = ("row", "call_id", "other_leg", "trunk_group", "direction", *_CLOCKS, *VARIANT)
_MINUTE_MS = 60_000
_LEAST_FROM_UTC_MS = 4 * 60 * _MINUTE_MS  # Clocks in the United States are at least this far from UTC.
_ID_WITH_LAST_ZEROS = r"^([0-9]{10}\.[0-9]*[1-9])0+$"  # A spreadsheet takes it for a number, and drops them.
_DOUBLINGS = 4  # This follows a chain of up to sixteen legs, each of which names the next.


class Found(NamedTuple):
    """A file's duplicates by their row numbers, and the SHARES of its calls that have several rows, in order of row."""

    duplicates: pl.Series = NO_ROWS
    shares: pl.DataFrame = NO_SHARES


def join(own: Sequence[Part], earlier: Sequence[Part], *, duplicate_rows: pl.Series, by_id_alone: bool) -> Found:
    """Share out the time of each call that has several rows among this file's parts and those of earlier files.

    `duplicate_rows` are left out. Without `by_id_alone`, the rows of a call must also have the same start.
    """
    parts = [*own, *earlier]
    keys = _Keys(parts, by_id_alone=by_id_alone)
    repeated = duplicates.repeated_among((each.drop_nulls() for each in in_order(keys.of, parts)), len(parts))
    if repeated.is_empty():
        return Found(duplicates=duplicate_rows)

    def find_suspects(index: int) -> pl.DataFrame:
        fingerprints = keys.of(parts[index])
        is_suspect = duplicates.are_among(fingerprints.fill_null(0), repeated) & fingerprints.is_not_null()
        rows = spelled_out(parts[index](_COLUMNS).with_columns(fingerprint=fingerprints).filter(is_suspect))
        return rows.with_columns(is_own=index < len(own))

    all_duplicates = [duplicate_rows]
    shares = [NO_SHARES]
    for pile in duplicates.piles_of(in_order(find_suspects, range(len(parts))), len(repeated)):
        rows = _on_one_clock(pile)
        copies = _copies_of_earlier_rows(rows)
        all_duplicates.append(copies)
        is_duplicate = pl.col("is_own") & pl.col("row").is_in(pl.concat([duplicate_rows, copies]).implode())
        shares.append(_shares(keys.made_exact(rows.filter(~is_duplicate))))
    return Found(duplicates=pl.concat(all_duplicates), shares=pl.concat(shares).sort("row"))


def with_shares(calls: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """Give one part's rows their shares in place of their own lengths. A joined row makes no query of its own."""
    shares = shares.filter(pl.col("row").is_between(calls["row"][0], calls["row"][-1]))
    if shares.is_empty():
        return calls
    calls = calls.with_columns(is_joined=False).update(shares, on="row", maintain_order="left")
    return calls.with_columns(query=pl.when("is_joined").then(pl.lit("none", QUERY)).otherwise("query"))


class _Keys:
    """Gives each row a fingerprint that all the rows of its call share."""

    def __init__(self, parts: Sequence[Part], *, by_id_alone: bool) -> None:
        self._columns = ["call_id"] if by_id_alone else ["call_id", "local_start", "is_repeated_hour"]
        self._last_legs = _last_legs(parts) if by_id_alone else pl.DataFrame()

    def of(self, part: Part) -> pl.Series:
        """Return the fingerprints of a part's rows, with null for one that cannot be joined."""
        rows = part([*self._columns, "problem"])
        if self._last_legs.is_empty():
            # An id that has lost its last zeros must still meet its original.
            keys = rows.select(self._columns).with_columns(pl.col("call_id").str.strip_chars_end("0")).hash_rows()
        else:
            keys = _followed(rows["call_id"].hash(), self._last_legs)
        return rows.select(pl.when(IS_JOINABLE).then(keys)).to_series()

    def made_exact(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Give other fingerprints to the rows whose ids differ only in their last zeros."""
        if not self._last_legs.is_empty():
            return rows
        return rows.with_columns(fingerprint=rows.select(self._columns).hash_rows())


def _last_legs(parts: Sequence[Part]) -> pl.DataFrame:
    """Return the fingerprint of each `leg` that names another, sorted, beside that of the `last` in its chain."""

    def links_in(part: Part) -> pl.DataFrame:
        rows = part(("call_id", "other_leg")).filter(pl.col("other_leg") != "", pl.col("call_id") != "")
        return rows.select(leg=pl.col("call_id").hash(), last=pl.col("other_leg").hash())

    links = pl.concat(in_order(links_in, parts)).sort("leg", "last").unique("leg", keep="first", maintain_order=True)
    # Of two legs that name each other, one must end the chain.
    name_each_other = _followed(links["last"], links) == links["leg"]
    links = links.filter(~(name_each_other & (links["leg"] <= links["last"])))
    for _ in range(_DOUBLINGS):
        links = links.with_columns(last=_followed(links["last"], links))
    return links


def _followed(legs: pl.Series, links: pl.DataFrame) -> pl.Series:
    """Return the leg that each of these links to, or the leg itself if it links to none."""
    if links.is_empty():
        return legs
    found = links[links["leg"].search_sorted(legs).clip(upper_bound=links.height - 1)]
    return found["last"].zip_with(found["leg"] == legs, legs)


def _on_one_clock(rows: pl.DataFrame) -> pl.DataFrame:
    """Add when each row began: in UTC if all its call's rows show that, since local clocks jump twice a year.

    A later row that is in a file without the first may pass for a first row in a zone further east. That is undone.
    """
    further_east = pl.col("clock_offset_ms") - pl.col("clock_offset_ms").min().over("fingerprint")
    lateness = pl.when(further_east < _LEAST_FROM_UTC_MS).then(further_east).otherwise(0)
    in_utc = pl.col("start").to_physical() + lateness
    local = pl.col("local_start").to_physical()
    return rows.with_columns(begin=pl.when(pl.col("is_utc").all().over("fingerprint")).then(in_utc).otherwise(local))


def _copies_of_earlier_rows(rows: pl.DataFrame) -> pl.Series:
    """Return the numbers of this file's rows that an earlier file has too.

    A spreadsheet may have cut the seconds from a start, and the last zeros from an id.
    """
    rows = rows.with_columns(
        pl.col("call_id").str.replace(_ID_WITH_LAST_ZEROS, "${1}"), minute=pl.col("begin") // _MINUTE_MS
    )
    same = ("trunk_group", "call_id", "minute", *VARIANT)
    on_file = rows.filter(~pl.col("is_own")).select(*same, begin_on_file="begin").unique()
    pairs = rows.filter("is_own").join(on_file, on=same)
    either_has_no_seconds = pl.min_horizontal("begin", "begin_on_file") % _MINUTE_MS == 0
    return pairs.filter((pl.col("begin") == pl.col("begin_on_file")) | either_has_no_seconds)["row"].unique()


def _shares(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the SHARES of this file's rows among these."""
    rows = _in_calls(rows)
    rows = rows.filter(pl.len().over("call") > 1, pl.col("is_own").any().over("call"))
    # The leg that names the other is the one that placed the call.
    precedence = ["is_own", "begin", pl.col("other_leg") == "", -pl.col("recorded_ms"), "row"]
    rows = rows.sort("call", *precedence)
    # Rules may give the two legs of a call two directions. The first one's is the call's.
    counted = rows.filter(pl.col("direction") == pl.col("direction").first().over("call"))
    added = _time_added(counted, since="begin").join(_time_added(counted, since="billed_from"), on="call")
    takers = counted.filter("is_own").unique("call", keep="first").join(added, on="call")
    ringing_ms = pl.col("begin_ms") - pl.col("billed_from_ms")
    takers = takers.select("row", recorded_ms="billed_from_ms", ringing_ms=ringing_ms)

    own = rows.with_columns(is_joined=~pl.col("call").is_first_distinct()).filter("is_own")
    shares = own.select("row", "is_joined").join(takers, on="row", how="left")
    return shares.fill_null(0).select(list(SHARES))


def _in_calls(rows: pl.DataFrame) -> pl.DataFrame:
    """Add each row's `end`, the moment that it is `billed_from` whatever the tariff, and the number of its `call`."""
    billed_from = pl.col("begin") + pl.col("ringing_ms")
    rows = rows.with_columns(billed_from=billed_from, end=billed_from + pl.col("recorded_ms"))
    rows = rows.sort("fingerprint", "trunk_group", "begin")
    others_end = pl.col("end").cum_max().shift().over("fingerprint", "trunk_group")
    starts_a_call = (pl.col("begin") > others_end + LONGEST_PAUSE_MS).fill_null(True)
    return rows.with_columns(call=starts_a_call.cum_sum())


def _time_added(rows: pl.DataFrame, *, since: str) -> pl.DataFrame:
    """Return how much more time each call's rows cover than those of earlier files do, each row from `since` on."""
    in_all = _time_covered(rows, since=since)
    on_file = _time_covered(rows.filter(~pl.col("is_own")), since=since)
    both = in_all.join(on_file, on="call", how="left", suffix="_on_file")
    return both.select("call", (pl.col("ms") - pl.col("ms_on_file").fill_null(0)).alias(f"{since}_ms"))


def _time_covered(rows: pl.DataFrame, *, since: str) -> pl.DataFrame:
    """Return the `ms` that each call's rows cover, counting once the time in which they overlap."""
    covered_until = pl.col("end").cum_max().shift().over("call")
    fresh_ms = (pl.col("end") - pl.max_horizontal(since, covered_until)).clip(lower_bound=0)
    return rows.sort("call", since).select("call", ms=fresh_ms).group_by("call").sum()
