"""A service's price and an account's bill day through time, and the minimum month. S1 costs $300, or $10 a day."""

from datetime import date

import pytest

from billing.accounts.dated_changes import remove_change
from billing.accounts.models import Service
from billing.ledger.models import Charge
from billing.orders import cancellations
from common.errors import Refusal
from tests.company import refused


@pytest.fixture
def rented(company):
    company.open_account(tariff="crc-nh")
    company.load(services="service,account,monthly,start\nS1,A1,300,2026-01-01")
    return company


def price(company, monthly, effective=""):
    company.load(services={"service": "S1", "monthly": monthly, "effective": effective})


def by_period(company, today):
    company.bill(today)
    company.run("verify")
    return list(company.sums("amount", "period_start", kind="recurring").values())


def bill_dates(company, today):
    company.bill(today)
    return sorted(company.columns("invoices", "bill_date"))


@pytest.mark.parametrize("is_billed_first", [False, True])
@pytest.mark.parametrize(("monthly", "march"), [(360, "330"), (240, "270")])
def test_a_new_price_bills_the_difference_for_the_days_that_remain(rented, is_billed_first, monthly, march):
    if is_billed_first:
        rented.bill("2026-03-01")
    price(rented, monthly, "2026-03-17")
    assert by_period(rented, "2026-04-01") == ["300", "300", march, str(monthly)]
    assert rented.account().invoices.filter(lines__key="price|S1|2026-03-17").exists()


def test_a_correction_changes_only_the_latest_price(rented):
    price(rented, 630, "2026-03-17")
    rented.bill("2026-04-01")
    price(rented, 360)
    assert by_period(rented, "2026-05-01") == ["300", "300", "330", "360", "360"]


def test_the_first_price_is_corrected_from_the_services_start(rented):
    price(rented, 360, "2026-03-01")
    rented.bill("2026-03-01")
    price(rented, 200, "2026-01-01")
    assert by_period(rented, "2026-04-01") == ["200", "200", "360", "360"]


def test_a_removed_price_is_credited_and_named(rented, clerk):
    price(rented, 360, "2026-03-17")
    rented.bill("2026-03-01")
    remove_change(Service.objects.get(), effective=date(2026, 3, 17), today=date(2026, 3, 2), by=clerk)
    assert by_period(rented, "2026-04-01") == ["300"] * 4
    [cause] = rented.invoice().credit_causes
    assert cause["edits"][0]["what"] == "Service S1: removed the change from 2026-03-17 (monthly 360)"


def test_an_outage_is_credited_at_the_price_of_its_day(rented):
    price(rented, 720, "2026-01-10")
    price(rented, 100, "2026-01-25")
    rented.load(outages="service,start,end,reported\nS1,2026-01-15 01:00,2026-01-15 11:00,2026-01-15 01:00")
    rented.bill("2026-02-01")
    assert rented.sums("amount", "kind", kind="credits") == {"credits": "-10"}


def test_a_price_history_loads_twice_and_its_export_loads_back(company):
    company.open_account()
    history = "service,account,start,monthly,effective\nS1,A1,2026-01-01,360,2026-02-01\nS1,A1,2026-01-01,300,"
    company.load(services=history)
    assert "0 updated" in company.load(services=history)
    assert "0 updated" in company.load(services=company.run("export", "services"))
    assert by_period(company, "2026-02-01") == ["300", "360"]


def test_a_rise_does_not_reopen_a_minimum_that_was_met(rented):
    rented.load(services="service,monthly,end,effective\nS1,3000,2026-02-02,2026-02-01")
    assert by_period(rented, "2026-03-01") == ["300", "200"]


@pytest.mark.parametrize(("since", "due"), [("", "300"), ("2025-12-27", "250"), ("2019-05-01", "100")])
def test_the_minimum_counts_from_the_first_day_in_service(rented, since, due):
    rented.load(services={"service": "S1", "end": "2026-01-10", "in_service_since": since})
    assert by_period(rented, "2026-02-01") == [due]


def test_a_service_is_not_first_in_service_after_its_start(rented):
    with refused("in_service_since"):
        rented.load(services="service,in_service_since\nS1,2026-01-02")


def test_a_liability_counts_toward_the_minimum_while_it_stands(company):
    company.open_account(tariff="fusion-md")
    company.load(services="service,account,monthly,start,term_months\nS1,A1,300,2026-01-01,12")
    now = {"today": date(2026, 1, 10), "by": None}
    cancellations.accept(cancellations.quote(Service.objects.get(), received=now["today"], **now), **now)
    assert by_period(company, "2026-02-01") == ["100"]
    company.load(charges={"reference": Charge.objects.get().reference, "cancelled": "yes"})
    assert by_period(company, "2026-03-01") == ["300"]


def test_a_new_bill_day_moves_no_period_that_is_over_though_unbilled(rented):
    rented.on("2026-03-10")
    rented.load(accounts="account,bill_day\nA1,15")
    assert bill_dates(rented, "2026-03-15") == ["2026-02-01", "2026-03-01", "2026-03-15"]
    assert by_period(rented, "2026-03-15") == ["300", "300", "140", "300"]


def test_a_bill_day_can_be_dated_ahead(rented):
    rented.load(accounts="account,bill_day,effective\nA1,15,2026-02-20")
    assert bill_dates(rented, "2026-03-15") == ["2026-02-01", "2026-03-01", "2026-03-15"]


def test_a_short_february_stays_a_whole_month_after_the_bill_day_changes(company):
    company.open_account(tariff="crc-nh", bill_day=31, opened="2026-01-31")
    company.load(services="service,account,monthly,start\nS1,A1,300,2026-01-31")
    company.bill("2026-03-31")
    company.load(accounts="account,bill_day\nA1,28")
    assert by_period(company, "2026-04-28") == ["300", "300", "280", "300"]


def test_a_mistyped_bill_day_is_corrected_the_same_day(rented):
    rented.on("2026-02-20")
    rented.load(accounts="account,bill_day\nA1,5")
    rented.load(accounts="account,bill_day\nA1,25")
    assert bill_dates(rented, "2026-02-25") == ["2026-02-01", "2026-02-25"]
    with pytest.raises(Refusal, match="has been issued"):
        remove_change(rented.account(), effective=date(2026, 2, 1), today=date(2026, 2, 25), by=None)


def test_an_unbilled_accounts_first_bill_day_is_corrected_from_its_opening(rented):
    rented.on("2026-02-20")
    rented.load(accounts="account,bill_day,effective\nA1,15,2026-01-01")
    assert bill_dates(rented, "2026-02-20") == ["2026-01-15", "2026-02-15"]


def taxed(company):
    company.load(taxes={"name": "Excise", "tariff": "crc-nh", "percent": 10, "effective": "2020-01-01"})


def charged_and_taxed(company, today):
    company.bill(today)
    company.run("verify")
    return company.sums("amount", "kind")


def test_a_cut_that_is_corrected_to_a_rise_is_taxed(rented):
    taxed(rented)
    price(rented, 240, "2026-02-14")
    rented.bill("2026-02-01")
    price(rented, 360)
    assert charged_and_taxed(rented, "2026-03-01") == {"recurring": "990", "taxes": "99"}


def test_a_cut_beyond_the_periods_first_price_takes_all_its_tax_back(rented):
    taxed(rented)
    price(rented, 3300, "2026-02-04")
    rented.bill("2026-02-01")
    price(rented, 300, "2026-02-09")
    # Five days at $100 more.
    assert charged_and_taxed(rented, "2026-03-01") == {"recurring": "1400", "taxes": "140"}


def test_a_grant_does_not_swallow_the_unserved_days_of_a_rise(rented):
    price(rented, 600, "2026-02-14")
    rented.bill("2026-02-01")
    rented.on("2026-02-10")
    rented.dispute(100, received="2026-02-02", resolved="2026-02-03", granted=100)
    rented.load(services="service,end\nS1,2026-02-10")
    assert charged_and_taxed(rented, "2026-03-01") == {"recurring": "400", "credits": "-100"}


@pytest.mark.parametrize("is_billed_first", [False, True])
def test_a_cut_lowers_the_late_charge_whenever_it_is_entered(zayo, is_billed_first):
    zayo.load(services="service,account,monthly,start\nS1,A1,300,2026-02-01")
    if is_billed_first:
        zayo.bill("2026-02-01")
        zayo.bill("2026-03-01")
    price(zayo, 100, "2026-02-14")
    zayo.bill("2026-02-01")
    zayo.bill("2026-03-01")
    zayo.bill("2026-04-01")
    assert zayo.sums("amount", "kind", kind="late") == {"late": "4.5"}  # 1.5% of February's $200 and March's $100.


def test_a_rise_that_a_new_bill_day_moves_is_a_charge_of_its_new_period(rented):
    taxed(rented)
    price(rented, 600, "2026-02-19")
    rented.load(services="service,end\nS1,2026-02-23")
    rented.bill("2026-02-01")
    rented.load(accounts="account,bill_day\nA1,10")
    charged_and_taxed(rented, "2026-02-10")
    # February 10 to 23 is $140, and five days of the rise are $50.
    assert sorted(rented.columns("lines", "amount", kind="taxes", bill_date="2026-02-10")) == ["-19.00", "19.00"]
