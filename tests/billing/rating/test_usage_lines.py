"""Each figure is worked by hand from the tariff."""

import pytest

from billing.accounts.routes import airline_miles
from tests.company import IN_STATE, OUT_OF_STATE, TOLL_FREE, call, incoming, refused

NEW_HAMPSHIRE, MARYLAND = "6035550101", "4105550101"


def minutes(company, **matching):
    company.bill("2026-02-02")
    company.run("verify")
    return company.sums("quantity", "jurisdiction", unit="minute", bill_date="2026-02-01", **matching)


def test_zayo_applies_the_rounded_measured_piu_to_determined_seconds(zayo):
    zayo.factor("piu", 90)
    zayo.import_calls(call(called=OUT_OF_STATE), call(seconds=12000), call(called="5005550150"))
    # A third rounds to 33%: 99 of 300 determined minutes, and 90 of the 100 undetermined.
    assert minutes(zayo) == {"interstate": "189", "intrastate": "211"}


@pytest.mark.parametrize(
    ("factors", "originating_on", "interstate"),
    [
        ({"piu_terminating": 10, "piu": 20}, "T1", "10"),
        ({"piu": 20}, "T1", "75"),
        ({"piu": 20}, "T2", "75"),
        ({"piu": 20}, None, "20"),
        ({}, None, "50"),
    ],
)
def test_zayo_terminating_falls_back_in_order(zayo, factors, originating_on, interstate):
    zayo.load(trunk_groups={"trunk_group": "T2", "office": "OFFICE-A1", "account": "A1", "routing": "direct"})
    for kind, percent in factors.items():
        zayo.factor(kind, percent)
    zayo.import_calls(incoming(IN_STATE))
    if originating_on:
        zayo.import_calls(
            call(trunk_group=originating_on), call(seconds=18000, called=OUT_OF_STATE, trunk_group=originating_on)
        )
    assert minutes(zayo, direction="terminating")["interstate"] == interstate


def test_a_trunk_groups_own_factor_beats_a_later_one_for_the_account(zayo):
    zayo.factor("piu_terminating", 10, trunk_group="T1")
    zayo.factor("piu_terminating", 90, "2025-12-20")
    zayo.import_calls(incoming(IN_STATE))
    assert minutes(zayo) == {"interstate": "10", "intrastate": "90"}


def test_pvu_combines_both_factors_unrounded_and_spares_queries(zayo):
    zayo.factor("pvu_a", "33.5")
    zayo.factor("pvu_b", 7, tariff="zayo-mt")
    zayo.import_calls(call(seconds=12000, called=TOLL_FREE))
    # 33.5% + 7% x 66.5% = 38.155% of 100 intrastate minutes.
    assert minutes(zayo) == {"interstate": "100", "intrastate_voip": "38.16", "intrastate": "61.84"}
    assert zayo.sums("quantity", "jurisdiction", element="query") == {"interstate": "0.5", "intrastate": "0.5"}


def test_crc_ignores_the_carriers_pvu_and_defaults_to_intrastate(company):
    company.open_account(tariff="crc-nh")
    company.factor("pvu_b", 50, tariff="crc-nh")
    company.import_calls(incoming("", called=NEW_HAMPSHIRE))
    assert minutes(company) == {"intrastate": "100"}


@pytest.mark.parametrize(("undetermined", "interstate"), [(420, None), (480, "1"), (6000, "93")])
def test_onvoy_floor(company, undetermined, interstate):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    company.factor("piu", 0)
    company.import_calls(incoming("", seconds=undetermined), incoming(IN_STATE, seconds=6000 - undetermined))
    assert minutes(company).get("interstate") == interstate


def test_wireless_and_wireline_in_one_group_each_keep_their_own_shares(company):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    wireless = {"trunk_group": "W", "office": "OFFICE-A1", "account": "A1", "routing": "direct", "carries": "wireless"}
    company.load(trunk_groups=wireless)
    company.factor("intramta", 80)
    company.import_calls(incoming(IN_STATE), incoming("", trunk_group="W"))
    assert minutes(company) == {"intramta": "80", "interstate": "10", "intrastate": "110"}


def test_seconds_round_up_once_for_the_office(zayo):
    zayo.load(trunk_groups={"trunk_group": "T2", "office": "OFFICE-A1", "account": "A1", "routing": "direct"})
    zayo.import_calls(call(seconds="20.001"), call(seconds=20), call(seconds=20, trunk_group="T2"))
    assert minutes(zayo) == {"intrastate": "2"}


def test_a_rate_change_cuts_the_period_but_another_accounts_contract_does_not(zayo):
    zayo.open_account("A2")
    zayo.rate("0.01", effective="2026-01-20")
    zayo.rate("0.001", effective="2026-01-10", account="A2")
    zayo.import_calls(call("2026-01-05", 30), call("2026-01-19 23:59:59", 30), call("2026-01-20 00:00:00", 30))
    zayo.bill("2026-02-01")
    assert zayo.columns("lines", "last_day quantity rate") == ["2026-01-19 1 0.0167861", "2026-01-31 1 0.01"]


def test_a_contract_beats_a_more_specific_tariff_rate(zayo):
    zayo.rate("0.005", direction="", routing="", territory="", account="A1")
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    assert zayo.columns("lines", "amount section") == ["0.50 Contract"]


@pytest.mark.parametrize(("v", "h", "miles"), [(0, 0, 0), (1, 0, 1), (25, 0, 8), (24, 8, 8), (25, 4, 9), (29, 22, 12)])
def test_miles_round_up_twice(v, h, miles):
    assert airline_miles((5000, 3000), (5000 + v, 3000 - h)) == miles


@pytest.mark.parametrize(
    ("far_v", "amounts"),
    [
        # 9 miles: 1,000 x 2 x 0.000436, and 1,000 x 9 x 50% x 0.000047.
        (5026, {"transport_termination": "0.87", "transport_facility": "0.21"}),
        (5000, {}),
    ],
)
def test_tandem_service_is_priced_by_element_and_band(company, far_v, amounts):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    offices = f"office,tariff,time_zone,territory,v,h\nOFFICE-A1,onvoy-mt,UTC,qwest,5000,1\nFAR,onvoy-mt,UTC,,{far_v},1"
    route = {"service": "tandem_only", "far_office": "FAR", "billing_percent": 50, "terminations": 2}
    company.load(offices=offices, trunk_groups={"trunk_group": "T1"} | route)
    company.import_calls(call(seconds=60000))
    company.bill("2026-02-02")
    assert company.sums("amount", "element") == {"tandem_switching": "5.48", "multiplexing": "0.91"} | amounts


def test_local_calls_pay_by_the_minute_and_the_call(company):
    company.open_account(tariff="fusion-md", trunk_group={"carries": "local"})
    company.import_calls(*(incoming(MARYLAND, seconds=600) for _ in range(100)), call(), incoming(MARYLAND, seconds=0))
    company.bill("2026-02-01")
    assert company.counts() == ["102 100 0 0 2"]
    assert company.sums("amount", "element") == {"local_minutes": "1.9", "local_setup": "0.87"}


def test_a_query_with_no_rate_holds_the_bill(company):
    company.open_account(territory="frontier")
    company.import_calls(call(seconds=0, called=TOLL_FREE))
    with refused("A1", "No rate in zayo-mt for 0.5 intrastate basic queries", "territory frontier", status=3):
        company.bill("2026-02-01")


def test_a_mirror_with_nothing_to_mirror_holds_the_bill(zayo):
    zayo.run("load", zayo.write("fcc.toml", 'code = "fcc"\nname = "Empty"'))
    zayo.load(accounts={"account": "A1", "interstate_tariff": "fcc"})
    zayo.factor("piu_terminating", 0)
    zayo.import_calls(incoming(IN_STATE))
    with refused("No rate in fcc for 100 intrastate minutes", status=3):
        zayo.bill("2026-02-01")


def test_a_line_stores_its_working(zayo):
    zayo.factor("piu_terminating", 40)
    zayo.import_calls(incoming(IN_STATE, seconds="5999.5"))
    zayo.bill("2026-02-01")
    assert zayo.columns("lines", "calls seconds quantity tariff section factors", jurisdiction="intrastate") == [
        "1 5999.5 60 example-interstate via zayo-mt 4.1 "
        "T1 all calls (5,999.5): Interstate 40%, Terminating PIU 40%, order of 2025-12-01"
    ]
