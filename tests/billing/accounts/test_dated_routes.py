"""A call belongs to its trunk group as that stood on the call's date. Each call here is 100 minutes."""

from datetime import date
from itertools import permutations

import pytest

from billing.accounts.billed_periods import backdate
from billing.accounts.dated_changes import remove_change, save_record
from billing.accounts.models import TrunkGroup
from billing.runs.account_run import bill_account
from billing.runs.evidence import calls_behind
from common.errors import Refusal
from common.permissions import NotAllowed
from tests.company import IN_STATE, OUT_OF_STATE, call, incoming, refused, rows_of, undone

DIRECT, TANDEM = "0.0167861", "0.0268362"
JANUARY_16 = date(2026, 1, 16)


@pytest.fixture
def calls(zayo):
    zayo.open_account("A2")
    zayo.import_calls(call("2026-01-05"), call("2026-01-20"), call("2026-02-05"))
    return zayo


def change(company, effective="", **columns):
    return company.load(trunk_groups={"trunk_group": "T1", "effective": effective} | columns)


def t1():
    return TrunkGroup.objects.get(code="T1")


def minutes(company, by="account rate", today="2026-03-01"):
    company.bill(today)
    company.run("verify")
    return company.sums("quantity", f"period_start {by}", kind="usage")


@pytest.mark.parametrize("is_billed_first", [False, True])
@pytest.mark.parametrize(
    ("columns", "afterward"),
    [({"account": "A2"}, f"A2 {DIRECT}"), ({"routing": "tandem"}, f"A1 {TANDEM}")],
)
def test_a_change_applies_from_its_day_whether_or_not_that_is_billed(calls, is_billed_first, columns, afterward):
    if is_billed_first:
        calls.bill("2026-02-01")
    change(calls, "2026-01-16", **columns)
    assert minutes(calls) == {
        f"2026-01-01 A1 {DIRECT}": "100",
        f"2026-01-01 {afterward}": "100",
        f"2026-02-01 {afterward}": "100",
    }


def test_changes_give_the_same_bills_in_any_order(calls):
    steps = [
        lambda: change(calls, "2026-01-16", account="A2"),
        lambda: change(calls, "2026-01-18", routing="tandem"),
        lambda: change(calls, "2026-02-01", account="A1"),
        lambda: calls.bill("2026-02-01"),
    ]
    for order in list(permutations(steps))[::3]:
        with undone():
            for step in order:
                step()
            calls.bill("2026-03-01")
            assert calls.sums("quantity", "period_start account rate", kind="usage") == {
                f"2026-01-01 A1 {DIRECT}": "100",
                f"2026-01-01 A2 {TANDEM}": "100",
                f"2026-02-01 A1 {TANDEM}": "100",
            }


def test_each_part_shows_only_its_own_calls(calls):
    change(calls, "2026-01-16", routing="tandem")
    calls.bill("2026-02-01")
    lines = calls.invoice().lines.all()
    days = {line.rate: [row["start"][:10] for row in rows_of(b"".join(calls_behind(line)).decode())] for line in lines}
    assert days == {DIRECT: ["2026-01-05"], TANDEM: ["2026-01-20"]}


def test_parts_with_the_same_route_are_rounded_once(zayo):
    zayo.import_calls(call("2026-01-05", 20), call("2026-01-25", 20))
    change(zayo, "2026-01-10", routing="tandem")
    change(zayo, "2026-01-20", routing="direct")
    assert minutes(zayo, "rate") == {f"2026-01-01 {DIRECT}": "1"}


def test_a_trunk_group_becomes_wireless_from_a_day(company):
    company.open_account(tariff="onvoy-mt")
    company.factor("intramta", 100)
    company.import_calls(incoming(OUT_OF_STATE, "2026-01-05"), incoming(IN_STATE, "2026-01-20"))
    change(company, "2026-01-16", carries="wireless")
    company.bill("2026-02-02")
    assert company.sums("quantity", "jurisdiction", jurisdiction="intramta") == {"intramta": "100"}


def test_a_new_office_brings_its_clock_from_its_day(zayo):
    zayo.load(offices="office,tariff,time_zone,territory\nEAST,zayo-mt,America/New_York,qwest")
    zayo.import_calls(call("2026-02-01T06:00:00Z"), call("2026-03-01T06:00:00Z"))
    change(zayo, "2026-02-15", office="EAST")
    assert minutes(zayo, "office", "2026-04-01") == {"2026-01-01 OFFICE-A1": "100", "2026-03-01 EAST": "100"}


def test_a_dated_change_does_not_back_date_an_earlier_correction(calls):
    calls.bill("2026-02-01")
    change(calls, routing="tandem")
    change(calls, "2026-01-16", terminations=2)
    assert minutes(calls, "rate") == {f"2026-01-01 {DIRECT}": "200", f"2026-02-01 {TANDEM}": "100"}


def test_a_correction_changes_the_latest_entry_and_waits_for_back_dating(calls, manager):
    change(calls, "2026-01-16", account="A2")
    calls.bill("2026-02-01")
    change(calls, routing="tandem")
    assert minutes(calls)[f"2026-01-01 A2 {DIRECT}"] == "100"
    backdate(t1(), since=date(2026, 1, 1), reason="Typed wrongly", by=manager)
    assert minutes(calls, today="2026-04-01") == {
        f"2026-01-01 A1 {DIRECT}": "100",
        f"2026-01-01 A2 {TANDEM}": "100",
        f"2026-02-01 A2 {TANDEM}": "100",
    }


def test_a_billed_mistake_is_removed(calls, clerk, auditor):
    change(calls, "2026-01-16", account="A2", routing="tandem")
    calls.bill("2026-02-01")
    removal = {"effective": JANUARY_16, "today": date(2026, 2, 2)}
    with pytest.raises(NotAllowed):
        remove_change(t1(), by=auditor, **removal)
    remove_change(t1(), by=clerk, **removal)
    with pytest.raises(Refusal, match="no change from"):
        remove_change(t1(), by=clerk, **removal)
    assert minutes(calls) == {f"2026-01-01 A1 {DIRECT}": "200", f"2026-02-01 A1 {DIRECT}": "100"}


def test_a_clerks_credit_waits_for_a_manager_and_names_the_change(calls, clerk):
    calls.bill("2026-02-01")
    save_record(t1(), {"account": calls.account("A2")}, effective=JANUARY_16, today=date(2026, 2, 2), by=clerk)
    calls.on("2026-03-01")
    calls.run("bill")
    [draft] = bill_account(calls.account(), today=date(2026, 3, 1), issuing=True, by=clerk).invoices
    assert draft.is_draft
    edits = [(edit["who"], edit["what"]) for cause in draft.credit_causes for edit in cause["edits"]]
    assert ("clerk", "Trunk group T1: from 2026-01-16: account A1 → A2") in edits


def test_calls_before_a_new_trunk_groups_day_stay_held(zayo):
    zayo.import_calls(call("2026-01-05", trunk_group="T9"), call("2026-01-20", trunk_group="T9"))
    zayo.load(trunk_groups="trunk_group,office,account,routing,effective\nT9,OFFICE-A1,A1,direct,2026-01-16")
    assert minutes(zayo, "account") == {"2026-01-01 A1": "100"}
    assert zayo.counts() == ["2 1 0 1 0"]
    remove_change(TrunkGroup.objects.get(code="T9"), effective=JANUARY_16, today=date(2026, 3, 2), by=None)
    assert minutes(zayo, "account", "2026-04-01") == {"2026-01-01 A1": "200"}


def test_a_file_or_an_export_loaded_again_changes_nothing(calls):
    history = "trunk_group,account,effective\nT1,A1,2026-02-01\nT1,A2,2026-01-16\nT1,A1,"
    calls.load(trunk_groups=history)
    assert "0 updated, 3 unchanged" in calls.load(trunk_groups=history)
    for name in ("trunk_groups", "accounts"):
        assert "0 added, 0 updated" in calls.load(**{name: calls.run("export", name)})


def test_an_earlier_entry_is_checked_too(calls):
    calls.open_account("A3", "crc-nh")
    change(calls, "2026-02-01", account="A2")
    with refused("row 2", "column far_office", "no V and H"):
        change(calls, "2026-01-16", far_office="OFFICE-A3")
    with refused("column effective"):
        change(calls, "soon", account="A2")
