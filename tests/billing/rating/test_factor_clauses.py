"""Service codes, VoIP reciprocity, factors that are not reports, and the PIU of monthly and one-time charges."""

from datetime import date

import polars as pl
import pytest

from billing.accounts.billed_periods import rate_again
from billing.usage.readers.numbers import Numbers
from common.admin.links import url_of
from disputes import audits
from tests.company import OUT_OF_STATE, call, incoming, refused

CONCORD = "6035550101"
BALTIMORE = "4105550101"


def minutes(company, **matching):
    return company.sums("quantity", "jurisdiction", kind="usage", **matching)


@pytest.fixture
def crc(company):
    company.open_account(tariff="crc-nh")
    return company


@pytest.mark.parametrize("number", ["5005550150", "+1 (700) 555-0150", "19005550150"])
def test_a_service_code_takes_the_reported_piu_and_not_the_measured_one(crc, number):
    crc.factor("piu", 80)
    crc.import_calls(*(call(calling=CONCORD, called=called) for called in (CONCORD, number, "")))
    crc.bill("2026-02-01")
    assert minutes(crc) == {"interstate": "80", "intrastate": "220"}
    crc.run("verify")


def test_a_service_code_is_intrastate_with_no_piu_on_file(crc):
    crc.import_calls(call(calling=CONCORD, called=OUT_OF_STATE), call(calling=CONCORD, called="9005550150"))
    crc.bill("2026-02-01")
    assert minutes(crc) == {"interstate": "100", "intrastate": "100"}


def test_other_tariffs_measure_service_codes_as_any_undetermined_call(zayo):
    zayo.import_calls(call(called=OUT_OF_STATE), call(called="9005550150"))
    zayo.bill("2026-02-01")
    assert minutes(zayo) == {"interstate": "200"}


def test_service_codes_that_an_earlier_version_stored_stay_as_billed(crc, monkeypatch):
    crc.factor("piu", 80)
    with monkeypatch.context() as earlier:  # Its parts had no such column, and one that is all false is left out.
        earlier.setattr(Numbers, "are_service_codes", lambda numbers: pl.Series([False] * len(numbers.text)))
        crc.import_calls(call(calling=CONCORD, called=CONCORD), call(calling=CONCORD, called="9005550150"))
    crc.bill("2026-02-01")
    rate_again(crc.account(), since=date(2026, 1, 1), reason="Check", by=None)
    crc.bill("2026-03-01")
    assert minutes(crc) == {"intrastate": "200"}
    crc.run("verify")


def test_ending_voip_rates_reaches_a_billed_period_only_when_a_manager_asks(company, api, clerk):
    def import_a_call(day):
        company.import_calls(call(day, calling=BALTIMORE, called=BALTIMORE))

    company.open_account(tariff="fusion-md")
    company.factor("pvu_b", 10, tariff="fusion-md")
    import_a_call("2026-01-05")
    company.bill("2026-02-01")
    reply = api(clerk).patch(f"/api/v1/accounts/{company.account().pk}/", {"pvu_applies": False})
    assert reply.json()["pvu_applies"] is False
    import_a_call("2026-01-06")
    import_a_call("2026-02-05")
    company.bill("2026-03-01")
    assert minutes(company, period_start="2026-01-01") == {"intrastate": "180", "intrastate_voip": "20"}
    assert minutes(company, period_start="2026-02-01") == {"intrastate": "100"}

    rate_again(company.account(), since=date(2026, 1, 1), reason="It never gave VoIP rates", by=None)
    company.bill("2026-04-01")
    assert minutes(company) == {"intrastate": "300"}
    company.run("verify")


def test_a_tariff_without_reciprocity_gives_every_account_voip_rates(zayo):
    with refused("pvu_applies", "every customer"):
        zayo.load(accounts={"account": "A1", "pvu_applies": "no"})


def test_only_an_account_under_reciprocity_is_asked_about_it(zayo, client, clerk):
    zayo.open_account("A2", "fusion-md")
    client.force_login(clerk)
    pages = [client.get(url_of(zayo.account(ban))).text for ban in ("A1", "A2")]
    assert ['name="pvu_applies"' in page for page in pages] == [False, True]


@pytest.mark.parametrize("tariff", ["zayo-mt", "crc-nh", "onvoy-mt"])
def test_an_orders_factor_starts_with_the_first_bill_dated_after_it(company, tariff):
    company.open_account(tariff=tariff)
    company.factor("piu", 80, "2026-02-01")
    assert company.columns("factors", "takes_effect") == ["Bills dated on or after 2026-02-02"]


def test_an_agreed_pvu_starts_at_once_and_can_be_audited(crc):
    crc.factor("pvu_a", 60)
    crc.factor("pvu_a", 30, "2026-02-10", "agreed")
    crc.import_calls(incoming(CONCORD, "2026-02-05", called=CONCORD))
    crc.bill("2026-03-01")
    assert minutes(crc) == {"intrastate": "70", "intrastate_voip": "30"}
    assert audits.open_audit(crc.account(), today=date(2026, 3, 1), by=None).factor.percent == 30
    with refused("only a PVU-A"):
        crc.factor("piu", 30, "2026-02-10", "agreed")


def rent(company, code, start, account="A1"):
    company.load(services={"service": code, "account": account, "monthly": 100, "start": start})


def interstate_dollars(company, kind="recurring"):
    return company.sums("amount", "bill_date", kind=kind, jurisdiction="interstate")


def test_zayo_measures_a_facility_once_its_first_quarter_is_over(zayo):
    zayo.factor("piu_facility", 10)
    rent(zayo, "S1", "2026-01-01")
    rent(zayo, "S2", "2026-04-01")
    zayo.charge(100, "2026-04-15")
    zayo.import_calls(call(called=OUT_OF_STATE), call(seconds=12000), call(called=""), incoming(OUT_OF_STATE))
    zayo.on("2026-04-30")
    zayo.import_calls(call("2026-04-05", called=OUT_OF_STATE))
    zayo.bill("2026-10-01")
    # The first quarter measures 33% and the second 100%. The third has no calls, so the factor stands in.
    assert interstate_dollars(zayo) == {
        "2026-02-01": "20",
        "2026-03-01": "10",
        **dict.fromkeys(["2026-04-01", "2026-05-01", "2026-06-01"], "43"),
        **dict.fromkeys(["2026-07-01", "2026-08-01", "2026-09-01"], "200"),
        "2026-10-01": "20",
    }
    assert interstate_dollars(zayo, "one_time") == {"2026-05-01": "33"}


def test_with_no_piu_onvoy_halves_a_service_and_leaves_a_one_time_charge_intrastate(company):
    company.open_account(tariff="onvoy-mt")
    rent(company, "S1", "2026-01-01")
    company.charge(100, "2026-01-01")
    company.bill("2026-01-02")
    # One day of the first period is $3.33, and the month ahead is $100.
    assert interstate_dollars(company) == {"2026-01-01": "51.67"}
    assert company.sums("amount", "jurisdiction", kind="one_time") == {"intrastate": "100"}


def test_a_services_own_facility_piu_beats_the_accounts(crc):
    rent(crc, "S1", "2026-02-01")
    rent(crc, "S2", "2026-02-01")
    crc.factor("piu_facility", 10)
    crc.factor("piu_facility", 70, service="S2")
    crc.bill("2026-02-01")
    assert interstate_dollars(crc) == {"2026-02-01": "80"}
    assert list(crc.export("factors")[0])[-2:] == ["takes_effect", "service"]

    crc.open_account("A2", "crc-nh")
    with refused("belongs to A1"):
        crc.factor("piu_facility", 70, service="S2", account="A2")
    with refused("only a facility PIU"):
        crc.factor("piu", 70, service="S2")


def test_a_new_price_is_divided_like_the_rest_of_its_service(crc):
    rent(crc, "S", "2026-02-01")
    crc.factor("piu_facility", 10)
    crc.factor("piu_facility", 70, service="S")
    crc.load(services={"service": "S", "monthly": 160, "effective": "2026-02-14"})
    crc.bill("2026-02-01")
    # $60 more for 15 days is $30.
    assert crc.sums("amount", "jurisdiction", element="price_change") == {"interstate": "21", "intrastate": "9"}
