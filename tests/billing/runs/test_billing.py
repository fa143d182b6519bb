from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.runs import account_run, invoices
from billing.runs.bill_runs import start_scheduled_run
from billing.runs.models import HeldBill
from common.jobs import queue
from tariffs.models import Rate
from tests.company import IN_STATE, call, incoming, refused

FEBRUARY = date(2026, 2, 1)


def test_a_bill_waits_for_its_cut_off_day_to_end(company):
    company.open_account("A1", "zayo-mt", bill_day=31)
    company.open_account("A2", "onvoy-mt", bill_day=31)
    company.bill("2026-02-28")
    assert company.columns("invoices", "account period_start cut_off bill_date") == [
        "A1 2026-01-01 2026-01-30 2026-01-31",
        "A1 2026-01-31 2026-02-27 2026-02-28",
        "A2 2026-01-01 2026-01-31 2026-01-31",
    ]


def test_a_new_bill_day_loses_no_days(zayo):
    zayo.bill("2026-02-01")
    zayo.load(accounts={"account": "A1", "bill_day": 15})
    zayo.bill("2026-03-15")
    assert zayo.columns("invoices", "period_start cut_off")[1:] == ["2026-02-01 2026-02-14", "2026-02-15 2026-03-14"]


def test_drafts_take_no_number_and_each_carrier_counts_its_own(zayo):
    zayo.open_account("A2", "zayo-or")
    zayo.open_account("A3", "crc-nh")
    zayo.on("2026-03-01")
    zayo.run("bill")
    zayo.run("bill")
    assert zayo.columns("invoices", "bill_date status number") == ["2026-02-01 draft "] * 3
    zayo.bill("2026-03-01")
    zayo.bill("2026-03-01")
    assert zayo.columns("invoices", "number") == [*(f"ZAYO-00000{n}" for n in (1, 2, 3, 4)), "CRC-000001", "CRC-000002"]


def test_an_unexpected_fault_holds_one_account_and_leaves_no_gap(zayo, monkeypatch):
    zayo.open_account("A2")
    draw = invoices.invoice_pdf
    monkeypatch.setattr(invoices, "invoice_pdf", lambda i, lines: draw(i, lines) if i.account.ban == "A2" else 1 / 0)
    with refused("A1 is held", "ZeroDivisionError", status=3):
        zayo.bill("2026-02-01")
    assert zayo.columns("invoices", "account number") == ["A2 ZAYO-000001"]
    monkeypatch.setattr(invoices, "invoice_pdf", draw)
    zayo.bill("2026-02-01")
    assert zayo.columns("invoices", "account number") == ["A1 ZAYO-000002", "A2 ZAYO-000001"]
    assert not HeldBill.objects.exists()


def test_a_hold_takes_the_stale_draft_away(zayo):
    zayo.import_calls(call())
    zayo.on("2026-02-01")
    zayo.run("bill")
    Rate.objects.filter(tariff__code="zayo-mt", routing="direct").delete()
    with refused("No rate", status=3):
        zayo.run("bill")
    assert zayo.export("invoices") == []
    assert zayo.columns("held_bills", "account bill_date") == ["A1 2026-02-01"]


def test_only_the_draft_that_was_reviewed_is_issued(zayo, clerk):
    zayo.on(FEBRUARY)
    zayo.run("bill")
    reviewed = zayo.invoice()
    zayo.import_calls(call())
    with pytest.raises(account_run.DraftChanged):
        account_run.issue_reviewed(reviewed, digest=reviewed.content_digest, today=FEBRUARY, by=clerk)
    assert zayo.columns("invoices", "status usage") == ["draft 1.68"]
    for _ in range(2):
        account_run.issue_reviewed(reviewed, digest=zayo.invoice().content_digest, today=date(2026, 3, 1), by=clerk)
    assert zayo.columns("invoices", "status usage") == ["issued 1.68"]


def test_a_corrected_rate_reverses_and_rebills_once(zayo):
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    zayo.rate("0.01")
    zayo.bill("2026-04-01")
    assert zayo.columns("lines", "bill_date period_start quantity amount", kind="usage")[1:] == [
        "2026-03-01 2026-01-01 -100 -1.68",
        "2026-03-01 2026-01-01 100 1.00",
    ]
    zayo.run("verify")


@pytest.mark.parametrize(
    ("received", "moved"), [("2026-01-31", {"interstate": "30", "intrastate": "-30"}), ("2026-02-01", {})]
)
def test_a_report_entered_late_reaches_only_bills_dated_after_its_receipt(company, received, moved):
    company.open_account(tariff="crc-nh")
    company.import_calls(incoming(""))
    company.bill("2026-02-01")
    company.factor("piu", 30, received, "report")
    company.bill("2026-03-01")
    assert company.sums("quantity", "jurisdiction", bill_date="2026-03-01") == moved


@pytest.mark.parametrize(
    ("last_bill", "issued", "usage", "barred"),
    [
        ("2027-01-01", "2027-02-01", "0.41", []),
        ("2027-01-01", "2027-02-02", "0.00", ["0.41"]),  # The same bill, issued a day too late.
        ("2027-02-01", "2027-03-01", "0.00", ["0.41"]),
    ],
)
def test_fusion_bills_back_twelve_months_and_lists_the_rest(company, last_bill, issued, usage, barred):
    company.open_account(tariff="fusion-md")
    company.bill(last_bill)
    company.import_calls(call(called=IN_STATE))
    company.bill(issued)
    company.bill("2027-04-01")
    first_after = next(row for row in company.export("invoices") if row["bill_date"] > last_bill)
    assert (first_after["usage"], company.columns("undercharges", "amount")) == (usage, barred)
    company.run("verify")


def test_an_overcharge_is_credited_however_old(company):
    company.open_account(tariff="fusion-md")
    company.import_calls(call(), name="old.csv")
    company.bill("2026-02-01")
    company.bill("2027-03-01")
    company.run("withdraw_usage", "old.csv", "--reason", "Test calls")
    company.import_calls(call(seconds=60_000))  # Calls that are too old to bill are not set against the credit.
    company.bill("2027-04-01")
    assert company.columns("invoices", "usage balance_due")[-1] == "-0.41 0.00"
    assert company.columns("undercharges", "amount") == ["4.12"]  # 1,100 minutes come to $4.53, less the $0.41.
    company.run("verify")


def test_a_closed_account_is_billed_again_only_when_something_changes(company):
    company.open_account(tariff="crc-nh", closed="2026-01-20")
    company.bill("2026-05-10")
    company.import_calls(call("2026-01-20"), call("2026-01-21"))
    company.bill("2026-07-01")
    assert company.counts() == ["2 1 0 1 0"]
    assert company.columns("invoices", "bill_date usage") == ["2026-02-01 0.00", "2026-06-01 0.29", "2026-07-01 0.00"]
    company.run("verify")


def test_the_schedule_catches_up_and_repeats_nothing(zayo):
    zayo.open_account("A2", auto_issue="yes")
    zayo.open_account("A3", territory="nowhere")
    zayo.import_calls(call(trunk_group="T3"))
    assert start_scheduled_run(date(2026, 1, 31)) is None
    start_scheduled_run(date(2026, 3, 9))
    assert start_scheduled_run(date(2026, 3, 9)) is None
    queue.run_queued()
    assert zayo.columns("invoices", "account bill_date status") == [
        "A1 2026-02-01 draft",
        "A2 2026-02-01 issued",
        "A2 2026-03-01 issued",
    ]
    assert [item.account.ban for item in start_scheduled_run(date(2026, 3, 10)).items.all()] == ["A3"]


def test_a_reopened_account_gets_the_bills_that_were_passed_over(company):
    company.open_account(closed="2026-01-20")
    company.bill("2026-04-01")
    company.load(accounts={"account": "A1", "closed": ""})
    company.bill("2026-04-02")
    assert company.columns("invoices", "bill_date") == ["2026-02-01", "2026-03-01", "2026-04-01"]


def test_a_bill_takes_no_more_queries_as_the_history_grows(zayo):
    queries = []
    for month in range(1, 8):
        zayo.import_calls(call(f"2026-{month:02}-05"))
        with CaptureQueriesContext(connection) as captured:
            zayo.bill(f"2026-{month + 1:02}-01")
        queries.append(len(captured))
        zayo.pay("1.68", f"2026-{month + 1:02}-10", reference=f"P{month}")
    assert queries[-1] == queries[2]
