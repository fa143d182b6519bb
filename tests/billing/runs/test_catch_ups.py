from datetime import date

import pytest

from billing.runs import catch_ups
from billing.runs.models import CatchUp, HeldBill
from common.admin.links import list_url
from common.permissions import NotAllowed
from tests.company import refused


def test_an_account_opened_years_ago_by_a_slip_is_held_until_its_day_is_corrected(zayo):
    zayo.open_account("A2", opened="2006-01-01")
    with refused("A2 is held", "2006-02-01", "did not open on 2006-01-01", status=3):
        zayo.bill("2026-02-01")
    assert zayo.columns("invoices", "account") == ["A1"]
    zayo.load(accounts={"account": "A2", "opened": "2026-01-01"})
    zayo.bill("2026-02-01")
    assert zayo.columns("invoices", "number", account="A2") == ["ZAYO-000002"]


def test_a_manager_confirms_it_once_and_an_earlier_day_needs_confirming_again(company, client, clerk, manager):
    company.open_account(opened="2022-12-01", closed="2023-01-15")
    company.on("2026-01-02")
    with refused("2023-01-01, is more than three years back", status=3):
        company.run("bill")
    with pytest.raises(NotAllowed):
        catch_ups.confirm(company.account(), today=date(2026, 1, 2), by=clerk)
    client.force_login(manager)
    client.post(f"{list_url(HeldBill)}{HeldBill.objects.get().pk}/catch_up/")
    catch_ups.confirm(company.account(), today=date(2026, 1, 2), by=manager)
    assert CatchUp.objects.get().confirmed_by == manager

    company.load(accounts={"account": "A1", "opened": "2022-11-01"})
    with refused("2022-12-01, is more than three years back", status=3):
        company.bill("2026-01-02")
    with refused("name it with --account"):
        company.bill("2026-01-02", "--catch-up")
    company.bill("2026-01-02", "--catch-up", "--account", "A1")
    assert sorted(company.columns("invoices", "bill_date")) == ["2022-12-01", "2023-01-01", "2023-02-01"]


def test_three_years_exactly_is_not_held_and_nor_is_an_account_that_closed_long_ago(company):
    company.open_account(opened="2022-12-01", closed="2022-12-15")
    assert "Bills issued: 1." in company.bill("2026-01-01")
    assert "Bills issued: 0." in company.bill("2029-03-01")
