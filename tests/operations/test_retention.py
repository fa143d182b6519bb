import zipfile
from datetime import date

import pytest
from django.utils import timezone

from billing.accounts.billed_periods import backdate
from billing.accounts.models import TrunkGroup
from billing.runs.evidence import calls_behind, evidence_pack
from billing.usage.models import PURGED_DAY, CallsPurged, UsageFile
from common.admin.links import url_of
from common.errors import Refusal
from disputes.models import Verification
from tests.company import call, pages, refused

JANUARY = call("2026-01-05", call_id="j")


@pytest.fixture
def billed(zayo, settings):
    """January's call is on the bill of 2026-02-01. Calls are kept for two months."""
    settings.KEEP_CALLS_MONTHS = 2
    zayo.import_calls(JANUARY, name="january.csv")
    zayo.bill("2026-02-01")
    return zayo


def kept_on(company, today):
    company.on(today)
    company.run("deadlines")
    kept = list(UsageFile.objects.filter(purged_on=None).order_by("pk"))
    assert {path.name for path in (company.folder / "home/calls").iterdir()} == {file.folder for file in kept}
    return [file.name for file in kept]


def test_calls_are_kept_for_ever_by_default(billed, settings):
    settings.KEEP_CALLS_MONTHS = None
    assert kept_on(billed, "2036-01-01") == ["january.csv"]


def test_the_months_count_from_the_bill_that_carried_the_calls(billed):
    billed.import_calls(call("2026-01-20"), name="late.csv")
    assert kept_on(billed, "2026-03-31") == ["january.csv", "late.csv"]
    assert kept_on(billed, "2026-04-01") == ["late.csv"]
    billed.bill("2026-04-01")
    assert kept_on(billed, "2026-05-31") == ["late.csv"]  # Its bill is dated March 1, but was sent on April 1.
    assert kept_on(billed, "2026-06-01") == []


def test_a_pretended_date_deletes_nothing_early(billed, monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda: date(2026, 3, 1))
    assert kept_on(billed, "2030-01-01") == ["january.csv"]


def test_purged_calls_cannot_be_back_dated_to_another_account(billed, manager):
    billed.open_account("A2")
    kept_on(billed, "2026-04-01")
    billed.load(trunk_groups={"trunk_group": "T1", "routing": "tandem"})
    assert backdate(TrunkGroup.objects.get(code="T1"), since=date(2026, 1, 1), reason="Tandem", by=manager) == 1
    billed.load(trunk_groups={"trunk_group": "T1", "account": "A2"})
    with pytest.raises(Refusal, match="deleted as too old"):
        backdate(TrunkGroup.objects.get(code="T1"), since=date(2026, 1, 1), reason="Sold", by=manager)


def test_held_calls_are_spared(billed):
    billed.import_calls(call(trunk_group="T9"), name="held.csv")
    assert kept_on(billed, "2026-09-01") == ["held.csv"]


def test_a_claim_spares_its_own_bills_calls_until_it_is_decided(billed):
    billed.import_calls(call("2026-02-10"), name="february.csv")
    billed.bill("2026-03-01")
    billed.dispute(1)
    assert kept_on(billed, "2026-09-01") == ["january.csv"]
    billed.dispute(1, resolved="2026-09-01", granted=0)
    assert kept_on(billed, "2026-09-02") == []


def test_an_unanswered_verification_spares_the_accounts_calls(billed):
    Verification.objects.create(account=billed.account(), subject="piu", sent=date(2026, 3, 1))
    assert kept_on(billed, "2026-09-01") == ["january.csv"]
    Verification.objects.update(replied=date(2026, 9, 1))
    assert kept_on(billed, "2026-09-02") == []


def test_the_books_stand_without_the_calls(billed, client, manager):
    kept_on(billed, "2026-04-01")
    invoice = billed.invoice()
    line = invoice.lines.first()
    with pytest.raises(CallsPurged, match="deleted on 2026-04-01"):
        calls_behind(line)
    with zipfile.ZipFile(evidence_pack(invoice, [line])) as pack:
        assert pack.namelist() == ["working.pdf", "lines.csv"]
        assert "deleted on 2026-04-01" in " ".join(pages(pack.read("working.pdf")))
    client.force_login(manager)
    for row in (line, UsageFile.objects.get()):
        assert "deleted on 2026-04-01" in client.get(url_of(row)).text
    with refused("deleted on 2026-04-01"):
        billed.run("withdraw_usage", "january.csv", "--reason=Wrong")
    billed.rate("0.05")
    billed.bill("2026-04-01")
    assert billed.sums("amount", "kind", kind="usage") == {"usage": "5"}
    billed.run("verify")


def test_a_purged_call_is_never_billed_again(billed):
    billed.import_calls(JANUARY, call("2026-01-06"), call("2026-01-05", trunk_group="T8"), name="spared.csv")
    assert kept_on(billed, "2026-04-01") == ["spared.csv"]
    billed.import_calls(call("2026-01-05", call_id="unknown"), call("2026-01-07"), call(trunk_group="T9"))
    assert billed.counts()[1:] == ["3 1 1 1 0", "3 1 0 2 0"]
    billed.load(
        trunk_groups=[
            {"trunk_group": code, "office": "OFFICE-A1", "routing": "direct", "account": "A1"} for code in ("T8", "T9")
        ]
    )
    billed.bill("2026-04-01")
    assert billed.counts()[1:] == ["3 2 1 0 0", "3 2 0 1 0"]
    assert billed.columns("held_calls", "reason") == [PURGED_DAY]
    billed.run("verify")
