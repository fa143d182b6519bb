"""An edit reaches a billed period only when a manager says so."""

from datetime import date

import pytest

from billing.accounts.billed_periods import backdate, rate_again
from billing.accounts.models import Office, TrunkGroup
from common.permissions import NotAllowed
from tests.company import OUT_OF_STATE, call, refused

JANUARY = date(2026, 1, 1)


@pytest.fixture
def billed(zayo):
    zayo.open_account("A2")
    zayo.import_calls(call("2026-01-05"), call("2026-02-05"))
    zayo.bill("2026-02-01")
    return zayo


def march(company, by):
    company.bill("2026-03-01")
    company.run("verify")
    return company.sums("quantity", f"period_start {by}", bill_date="2026-03-01")


def test_a_late_call_keeps_the_routing_that_its_period_was_billed_with(billed):
    billed.load(trunk_groups={"trunk_group": "T1", "routing": "tandem"})
    billed.import_calls(call("2026-01-20"))
    assert march(billed, "rate") == {"2026-01-01 0.0167861": "100", "2026-02-01 0.0268362": "100"}


def test_a_trunk_group_takes_only_its_unbilled_calls_to_a_new_account(billed):
    billed.load(trunk_groups={"trunk_group": "T1", "account": "A2"})
    billed.import_calls(call("2026-01-20"))
    assert march(billed, "account") == {"2026-01-01 A1": "100", "2026-02-01 A2": "100"}


def test_a_new_time_zone_leaves_billed_days_where_they_were(zayo):
    zayo.import_calls(call("2026-02-01T06:00:00Z"), call("2026-03-01T06:00:00Z"))
    zayo.bill("2026-02-01")
    zayo.load(offices={"office": "OFFICE-A1", "time_zone": "America/New_York"})
    assert march(zayo, "account") == {}
    zayo.bill("2026-04-01")
    assert zayo.sums("quantity", "period_start", kind="usage") == {"2026-01-01": "100", "2026-03-01": "100"}


def test_a_back_dated_territory_is_trued_up(billed, manager):
    billed.load(offices={"office": "OFFICE-A1", "territory": "centurytel"})
    backdate(Office.objects.get(clli="OFFICE-A1"), since=JANUARY, reason="Typed wrongly", by=manager)
    assert march(billed, "rate") == {
        "2026-01-01 0.0167861": "-100",
        "2026-01-01 0.0584485": "100",
        "2026-02-01 0.0584485": "100",
    }


def test_a_back_dated_account_moves_billed_calls(billed, manager, clerk):
    billed.load(trunk_groups={"trunk_group": "T1", "account": "A2"})
    with pytest.raises(NotAllowed):
        backdate(TrunkGroup.objects.get(code="T1"), since=JANUARY, reason="Wrong account", by=clerk)
    backdate(TrunkGroup.objects.get(code="T1"), since=JANUARY, reason="Wrong account", by=manager)
    assert march(billed, "account") == {"2026-01-01 A1": "-100", "2026-01-01 A2": "100", "2026-02-01 A2": "100"}


def test_a_new_interstate_tariff_reaches_back_only_on_request(zayo, manager):
    zayo.import_calls(call(called=OUT_OF_STATE))
    zayo.bill("2026-02-01")
    filing = 'code = "fcc"\nname = "FCC 1"\nrates = [{element = "access", unit = "minute", rate = 0.01, section = "1"}]'
    zayo.run("load", zayo.write("fcc.toml", filing))
    zayo.load(accounts={"account": "A1", "interstate_tariff": "fcc"})
    zayo.bill("2026-03-01")
    rate_again(zayo.account(), since=JANUARY, reason="Our own rates", by=manager)
    zayo.bill("2026-05-01")
    assert zayo.columns("invoices", "usage") == ["0.30", "0.00", "0.70", "0.00"]


def test_a_billed_account_keeps_its_tariff_and_opening_day(billed):
    for change in ({"tariff": "zayo-or"}, {"opened": "2025-12-01"}):
        with refused("cannot change once the account has been billed"):
            billed.load(accounts={"account": "A1"} | change)


def test_a_shared_trunk_group_is_frozen_for_an_account_whose_cic_passed_to_a_successor(company):
    company.open_account(cic="0288", closed="2026-01-15", trunk_group={"account": ""})
    company.open_account("A2", cic="0288", opened="2026-01-16")
    company.import_calls(call(cic="0288"))
    company.bill("2026-02-01")
    company.load(trunk_groups={"trunk_group": "T1", "account": "A2", "routing": "tandem"})
    assert march(company, "account") == {}
