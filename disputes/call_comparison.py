"""Comparing a bill's calls with the customer's own file, and pricing the differences."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import polars as pl

from billing.rating.basis import Basis
from billing.rating.lines import Line
from billing.rating.usage_lines import rate_period
from billing.runs.facts import usage_between
from billing.usage.calls.call_lists import as_csv
from common.errors import Refusal
from common.files.storage import keep_document
from common.money import dollars, grouped, round_half_up, total
from common.permissions import Actor
from disputes import workflow
from disputes.call_pairs import RESULTS, match
from disputes.call_sides import our_calls, their_calls
from disputes.models import Analysis, Claim
from disputes.what_if import disputed_ratings
from tariffs.vocabulary import MINUTE_UNITS

COLUMNS = ["Calls", "Count", "Our minutes", "Their minutes", "Billed", "At their minutes"]
LANE = ("trunk_group", "day", "direction", "traffic")


def compare(
    claim: Claim,
    name: str,
    path: Path,
    *,
    time_zone: str,
    start_seconds: int,
    length_seconds: int,
    today: date,
    by: Actor,
) -> Analysis:
    bases, through = [rating.basis for rating in disputed_ratings(claim)], claim.invoice.usage_through
    if not any(basis.routes for basis in bases):
        raise Refusal(f"{claim.invoice} has no calls to compare.")
    lines = [
        line
        for basis in bases
        for line in rate_period(basis, usage_between(claim.account, basis.start, basis.end, through=through))
        if not line.is_estimate
    ]
    ours = pl.concat([our_calls(claim.account, basis, through, time_zone) for basis in bases])
    calls = match(
        ours, their_calls(name, path, time_zone), start_ms=start_seconds * 1000, length_ms=length_seconds * 1000
    )
    is_beside_the_point = (pl.col("result") == "only_theirs") & ((pl.col("their_ms") == 0) | ~_within(bases))
    left_out, calls = calls.filter(is_beside_the_point).height, calls.filter(~is_beside_the_point)
    billed, at_theirs = _priced(calls, lines)
    rows = [
        [title, *_counted(calls.filter(result=result)), dollars(billed[result]), dollars(at_theirs[result])]
        for result, title in RESULTS.items()
    ]
    rows.append(["Total", *_counted(calls), dollars(total(billed.values())), dollars(total(at_theirs.values()))])
    worth = billed["only_ours"] + billed["different"] - at_theirs["different"]
    method = (
        f"Calls pair when both numbers agree and they start within {start_seconds} s. Their lengths differ if over "
        f"{length_seconds} s apart. Each call has its share of what its group was billed; those only in their file "
        f"have the period's average. Their rows outside the period or of no length, left out: {left_out:,}."
    )
    analysis, _ = claim.analyses.get_or_create(
        title=f"Calls compared with {name}",
        method=method,
        worth=worth,
        defaults={"columns": COLUMNS, "rows": rows, "document": keep_document(_listing(calls), ".zip")},
    )
    workflow.investigated(claim, f"{analysis}: worth {dollars(worth)}.", today=today, by=by)
    return analysis


def _within(bases: Sequence[Basis]) -> pl.Expr:
    return pl.any_horizontal(pl.col("their_start").dt.date().is_between(basis.start, basis.end) for basis in bases)


def _counted(calls: pl.DataFrame) -> list[str]:
    minutes = (round_half_up(Fraction(int(calls[column].sum()), 60_000)) for column in ("ms", "their_ms"))
    return [f"{calls.height:,}", *map(grouped, minutes)]


def _priced(calls: pl.DataFrame, lines: Sequence[Line]) -> tuple[dict[str, Decimal], dict[str, Decimal]]:
    """By result: what was billed, which adds up to the lines, and what the customer's lengths would give."""
    by_lane: dict[tuple[str, ...], list[tuple[Line, Fraction, Fraction]]] = defaultdict(list)
    for line in lines:
        is_timed, seconds = line.unit in MINUTE_UNITS, Fraction(line.working["seconds"])
        shares = (
            (Fraction(line.amount) / seconds / 1000, 0)
            if is_timed
            else (0, Fraction(line.amount) / line.working["calls"])
        )
        for code in line.working["trunk_groups"]:
            by_lane[code, line.direction, line.traffic].append((line, Fraction(shares[0]), Fraction(shares[1])))
    billed, at_theirs = dict.fromkeys(RESULTS, Fraction(0)), dict.fromkeys(RESULTS, Fraction(0))
    sums = calls.drop_nulls("day").group_by("result", *LANE).agg(pl.len(), pl.col("ms", "their_ms").sum())
    for result, code, day, direction, traffic, count, ms, their_ms in sums.iter_rows():
        for line, a_ms, a_call in by_lane[code, direction, traffic]:
            if line.first_day <= day <= line.last_day:
                billed[result] += a_ms * ms + a_call * count
                at_theirs[result] += 0 if result == "only_ours" else a_ms * their_ms + a_call * count
    whole, all_ms = total(line.amount for line in lines), int(calls["ms"].sum())
    if all_ms:
        at_theirs["only_theirs"] = Fraction(whole) * int(calls.filter(result="only_theirs")["their_ms"].sum()) / all_ms
    rounded = {result: round_half_up(amount) for result, amount in billed.items()}
    rounded[max(billed, key=billed.__getitem__)] += whole - total(rounded.values())
    return rounded, {result: round_half_up(amount) for result, amount in at_theirs.items()}


def _listing(calls: pl.DataFrame) -> bytes:
    out = io.BytesIO()
    seconds = {
        name: pl.col(ms).cast(pl.Decimal(18, 3)) / 1000
        for name, ms in (("seconds", "ms"), ("their_seconds", "their_ms"))
    }
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for result in RESULTS:
            some = calls.filter(result=result).sort(pl.coalesce("start", "their_start"))
            some = some.with_columns(**seconds).drop("ms", "their_ms", "day", "result")
            archive.writestr(f"{result}.csv", b"".join(as_csv([some])))
    return out.getvalue()
