import io
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.runs.evidence import evidence_pack
from common.errors import Refusal
from common.files.storage import read_document
from disputes.call_comparison import compare
from disputes.call_pairs import match
from disputes.models import Claim
from disputes.what_if import Supposition, analyse
from tests.company import HOME, IN_STATE, call, incoming, pages, rows_of

TODAY = date(2026, 2, 20)


def claim_on(company, today="2026-02-01"):
    company.bill(today)
    company.on(TODAY)
    company.dispute("0.01")
    return Claim.objects.get()


@pytest.mark.parametrize(
    ("supposition", "worth"),
    [
        # Terminating: 1,000 minutes at PIU 20 are $0.14 + $2.71; at 70 they are $0.49 + $1.02.
        (Supposition(piu=70, piu_scope="terminating"), "1.34"),
        # Originating: 1,000 measured intrastate minutes, $4.23, which no factor touches.
        (Supposition(piu=70, piu_scope="originating"), "0"),
        (Supposition(piu=100, piu_scope="originating", ignores_call_detail=True), "1.23"),
        # All intrastate minutes become VoIP: $3.00 and $0.56.
        (Supposition(pvu=Decimal(100)), "3.38"),
        (Supposition(replaced_rate=("zayo-or", "access", "0.004227"), rate="0.004"), "0.23"),
    ],
)
def test_rating_again_on_the_customers_word(company, clerk, supposition, worth):
    company.open_account(tariff="zayo-or")
    company.factor("piu_terminating", 20)
    company.import_calls(call(seconds=60000), incoming(IN_STATE, seconds=60000))
    claim = claim_on(company)
    company.import_calls(call())  # It came after the bill, and is no part of the claim.
    analysis = analyse(claim, supposition, today=TODAY, by=clerk)
    assert (analysis.worth, analysis.rows[-1][3], claim.stage) == (Decimal(worth), "$7.08", "investigated")


def test_a_mileage_claim_changes_band_and_distance(company, clerk):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    offices = "office,tariff,time_zone,v,h\nOFFICE-A1,onvoy-mt,UTC,5000,1\nFAR,onvoy-mt,UTC,5095,1"
    company.load(offices=offices, trunk_groups={"trunk_group": "T1", "service": "tandem_only", "far_office": "FAR"})
    company.import_calls(call(seconds=600_000))
    analysis = analyse(claim_on(company, "2026-02-02"), Supposition(trunk_group="T1", miles=10), today=TODAY, by=clerk)
    # 10,000 minutes: 31 x 0.000022 against 10 x 0.000047, and 0.000438 against 0.000436.
    assert [row[3:] for row in analysis.rows[:2]] == [["$6.82", "$4.70", "$2.12"], ["$4.38", "$4.36", "$0.02"]]


def compared(company, claim, text):
    options = {"time_zone": "America/New_York", "start_seconds": 60, "length_seconds": 2, "today": TODAY, "by": None}
    return compare(claim, "theirs.csv", Path(company.write("theirs.csv", text)), **options)


def test_their_calls_are_sorted_into_four_kinds_with_the_dollars_of_each(zayo):
    zayo.rate("0.1", account="A1")
    zayo.import_calls(call("2026-01-05"), call("2026-01-06"), call("2026-01-07", 12000))
    analysis = compared(
        zayo,
        claim_on(zayo),
        "Start,Seconds,Calling,Called\n"
        f"2026-01-05 10:00:40,6001,+1{HOME},{IN_STATE}\n"
        f"2026-01-06T15:00:00Z,1500,{HOME},{IN_STATE}\n"
        f"2026-01-07 10:01:01,600,{HOME},{IN_STATE}\n"
        f"2026-02-07 10:00:00,600,{HOME},{IN_STATE}\n",
    )
    assert [row[1:] for row in analysis.rows] == [
        ["1", "100", "100.02", "$10.00", "$10.00"],
        ["1", "100", "25", "$10.00", "$2.50"],
        ["1", "200", "0", "$20.00", "$0.00"],
        ["1", "0", "10", "$0.00", "$1.00"],
        ["4", "400", "135.02", "$40.00", "$13.50"],
    ]
    assert (analysis.worth, analysis.method[-2:]) == (Decimal("27.50"), "1.")
    [different] = rows_of(zipfile.ZipFile(io.BytesIO(read_document(analysis.document))).read("different.csv").decode())
    assert (Decimal(different["seconds"]), Decimal(different["their_seconds"])) == (6000, 1500)


def test_an_unreadable_row_of_theirs_refuses_the_comparison(zayo):
    zayo.import_calls(call())
    with pytest.raises(Refusal, match=r"theirs\.csv, row 2.*column seconds"):
        compared(zayo, claim_on(zayo), f"start,seconds,calling,called\n2026-01-05 10:00:00,long,{HOME},{IN_STATE}\n")


sides = st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 200), st.sampled_from([1000, 9000])), max_size=12)


@settings(max_examples=40)
@given(sides, sides)
def test_matching_uses_each_call_once_and_leaves_no_pair_that_could_be_made(ours, theirs):
    def frame(calls):
        rows = [(who, "x", datetime(2026, 1, 1) + timedelta(seconds=at), ms) for who, at, ms in calls]
        schema = {"calling": pl.String, "called": pl.String, "start": pl.Datetime("ms"), "ms": pl.Int64}
        return pl.DataFrame(rows, schema, orient="row")

    calls = match(frame(ours), frame(theirs), start_ms=30_000, length_ms=0)
    assert sorted(calls["ms"].drop_nulls()) == sorted(ms for *_, ms in ours)
    assert sorted(calls["their_ms"].drop_nulls()) == sorted(ms for *_, ms in theirs)
    assert ((calls["start"] - calls["their_start"]).abs().drop_nulls() <= timedelta(seconds=30)).all()
    for who, start in calls.filter(result="only_ours").select("calling", "start").rows():
        for other in calls.filter(result="only_theirs", calling=who)["their_start"]:
            assert abs(start - other) > timedelta(seconds=30)


def test_an_evidence_pack_has_the_working_the_history_the_sections_and_the_calls(zayo):
    zayo.factor("piu_terminating", 35)
    zayo.factor("piu_terminating", 40)
    zayo.import_calls(incoming(IN_STATE, seconds="100.5"), incoming("", seconds=200), call())
    zayo.bill("2026-02-01")
    line = zayo.invoice().lines.get(direction="terminating", jurisdiction="interstate")
    with evidence_pack(line.invoice, [line]) as file:
        pack = zipfile.ZipFile(file)
        text, calls = " ".join(pages(pack.read("working.pdf"))), rows_of(pack.read("calls-for-line-2.csv").decode())
    assert sum(Decimal(each["seconds"]) for each in calls) == Decimal("300.5")
    for words in ("Seconds 300.5", "2.4 minutes x $0.000700", "Terminating PIU 35% order", "Corrected", "2.3.3(A)"):
        assert words in text
