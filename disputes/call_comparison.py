"""Testing a claim by comparing the bill's calls with the customer's own file of them.

`call_sides` reads both sets of calls, `call_pairs` pairs them, and `call_prices` puts dollars on the differences.
"""

import io
import zipfile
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
from disputes.call_prices import MS_IN_A_SECOND, PricedResults, price_results
from disputes.call_sides import our_calls, their_calls
from disputes.models import Analysis, Claim
from disputes.what_if import disputed_ratings

COLUMNS = ["Calls", "Count", "Our minutes", "Their minutes", "Billed", "At their minutes"]
MS_IN_A_MINUTE = 60 * MS_IN_A_SECOND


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
    """Compare the disputed periods' calls with the customer's file at `path`, and store and return the analysis.

    `name` is what the customer called the file, and `time_zone` is that of its times that have no offset. Two calls
    pair if they start within `start_seconds`, and their lengths count as alike within `length_seconds`.

    The claim is worth what was billed for the calls that only we have, plus the excess on those whose lengths differ.
    """
    workflow.check_can_work_on(claim, by=by)
    bases = [rating.basis for rating in disputed_ratings(claim)]
    if not any(basis.routes for basis in bases):
        raise Refusal(f"{claim.invoice} has no calls to compare.")
    lines = _lines_for_calls(claim, bases)
    last_batch = claim.invoice.usage_through
    ours = pl.concat([our_calls(claim.account, basis, through=last_batch, time_zone=time_zone) for basis in bases])
    theirs = their_calls(name, path, time_zone)
    calls = match(ours, theirs, start_ms=start_seconds * MS_IN_A_SECOND, length_ms=length_seconds * MS_IN_A_SECOND)

    is_irrelevant = _is_irrelevant(bases)
    left_out = calls.filter(is_irrelevant).height
    calls = calls.filter(~is_irrelevant)

    prices = price_results(calls, lines)
    worth = prices.billed["only_ours"] + prices.billed["different"] - prices.at_their_lengths["different"]
    method = (
        f"Calls pair when both numbers agree and they start within {start_seconds} s. Their lengths differ if over "
        f"{length_seconds} s apart. Each call has its share of what its group was billed; those only in their file "
        f"have the period's average. Their rows outside the period or of no length, left out: {left_out:,}."
    )
    rows = _table_rows(calls, prices)
    zipped_calls = _zipped_calls(calls)
    with workflow.working_on(claim, by=by):  # It may have been decided while the calls were compared.
        analysis, _ = claim.analyses.get_or_create(
            title=f"Calls compared with {name}",
            method=method,
            worth=worth,
            defaults={"columns": COLUMNS, "rows": rows, "document": keep_document(zipped_calls, ".zip")},
        )
        workflow.investigated(claim, f"{analysis}: worth {dollars(worth)}.", today=today, by=by)
    return analysis


def _lines_for_calls(claim: Claim, bases: Sequence[Basis]) -> list[Line]:
    """Rate the periods again as the bill did, and return the lines. Estimates are left out, as they have no calls."""
    lines: list[Line] = []
    for basis in bases:
        usage = usage_between(claim.account, basis.start, basis.end, through=claim.invoice.usage_through)
        lines.extend(line for line in rate_period(basis, usage) if not line.is_estimate)
    return lines


def _is_irrelevant(bases: Sequence[Basis]) -> pl.Expr:
    """Return a test for the customer's unpaired rows that have no length, or lie outside the disputed periods."""
    their_day = pl.col("their_start").dt.date()
    is_in_a_period = pl.any_horizontal(their_day.is_between(basis.start, basis.end) for basis in bases)
    has_no_length = pl.col("their_ms") == 0
    return (pl.col("result") == "only_theirs") & (has_no_length | ~is_in_a_period)


def _table_rows(calls: pl.DataFrame, prices: PricedResults) -> list[list[str]]:
    """Return a row under COLUMNS for each result, and then their total."""
    rows = []
    for result, title in RESULTS.items():
        billed = prices.billed[result]
        at_their_lengths = prices.at_their_lengths[result]
        rows.append(_table_row(title, calls.filter(result=result), billed=billed, at_their_lengths=at_their_lengths))
    all_billed = total(prices.billed.values())
    all_at_their_lengths = total(prices.at_their_lengths.values())
    rows.append(_table_row("Total", calls, billed=all_billed, at_their_lengths=all_at_their_lengths))
    return rows


def _table_row(title: str, calls: pl.DataFrame, *, billed: Decimal, at_their_lengths: Decimal) -> list[str]:
    return [
        title,
        f"{calls.height:,}",
        _total_minutes(calls["ms"]),
        _total_minutes(calls["their_ms"]),
        dollars(billed),
        dollars(at_their_lengths),
    ]


def _total_minutes(lengths_in_ms: pl.Series) -> str:
    minutes = Fraction(int(lengths_in_ms.sum()), MS_IN_A_MINUTE)
    return grouped(round_half_up(minutes))


def _zipped_calls(calls: pl.DataFrame) -> bytes:
    """Return a zip file with a CSV for each result, which lists its calls in order of their start."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for result in RESULTS:
            listed = (
                calls.filter(result=result)
                .sort(pl.coalesce("start", "their_start"))
                .with_columns(seconds=_in_seconds("ms"), their_seconds=_in_seconds("their_ms"))
                .drop("ms", "their_ms", "day", "result")
            )
            archive.writestr(f"{result}.csv", b"".join(as_csv([listed])))
    return buffer.getvalue()


def _in_seconds(ms_column: str) -> pl.Expr:
    return pl.col(ms_column).cast(pl.Decimal(precision=18, scale=3)) / MS_IN_A_SECOND
