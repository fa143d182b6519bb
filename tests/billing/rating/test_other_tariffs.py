"""Mixed trunk groups, floors, shared offices, and minutes that miss a rate."""

from dataclasses import replace

import pytest

from billing.rating.usage_lines import rate_period
from billing.runs.facts import usage_between
from tests.company import IN_STATE, OUT_OF_STATE, call, incoming, refused
from tests.tariffs.rural import load_tariffs

BANDS = """
    { element = "transport", unit = "minute", rate = 0.001, up_to_miles = 8 },
    { element = "transport", unit = "minute", rate = 0.003, over_miles = 25 },
"""


def usage(company):
    return company.columns("lines", "jurisdiction element quantity amount", kind="usage")


def omissions(company):
    return [flag["text"] for flag in company.invoice().flags if flag["key"].startswith("omitted")]


def route_of_23_miles(company):
    office = {"tariff": "prairie", "time_zone": "America/Denver"}
    company.load(
        offices=[
            office | {"office": "OFFICE-A1", "v": 6000, "h": 7000},
            office | {"office": "FAR", "v": 6050, "h": 7052},
        ],
        trunk_groups={"trunk_group": "T1", "far_office": "FAR"},
    )


def test_the_plu_comes_after_interstate_and_before_voip(prairie):
    prairie.load(trunk_groups={"trunk_group": "T1", "carries": "mixed"})
    prairie.factor("plu", 70)
    prairie.factor("pvu_a", 10)
    prairie.import_calls(incoming(IN_STATE, seconds=60000), incoming(OUT_OF_STATE, seconds=12000), call())
    prairie.bill("2026-02-01")
    assert usage(prairie) == [
        "intrastate_voip switching 10 0.10",  # Originating minutes have no local share.
        "intrastate directory 90 0.05",
        "intrastate switching 90 1.80",
        "interstate switching 200 2.00",
        "local local 700 0.70",
        "intrastate_voip switching 30 0.30",
        "intrastate directory 270 0.14",
        "intrastate switching 270 5.40",
    ]
    prairie.run("verify")


def test_a_trunk_group_is_mixed_only_from_its_day(prairie):
    prairie.load(trunk_groups={"trunk_group": "T1", "carries": "mixed", "effective": "2026-01-16"})
    prairie.factor("plu", 50)
    prairie.import_calls(incoming(IN_STATE, "2026-01-15"), incoming(IN_STATE, "2026-01-16"))
    prairie.bill("2026-02-01")
    assert prairie.sums("quantity", "element") == {"local": "50", "switching": "150", "directory": "150"}


def test_local_minutes_with_no_local_rate_hold_the_bill(company):
    company.open_account(trunk_group={"carries": "mixed"})
    company.factor("plu", 50)
    company.import_calls(incoming(IN_STATE))
    with refused("local minutes", "PLU", status=3):
        company.bill("2026-02-01")


def test_a_floor_can_send_its_excess_to_intrastate(prairie):
    load_tariffs(prairie, terms='usage.floor = { percent = 10, jurisdiction = "intrastate", section = "2.3" }')
    prairie.factor("piu", 80)
    prairie.import_calls(incoming(OUT_OF_STATE, seconds=36000), incoming("", seconds=24000))
    prairie.bill("2026-02-01")
    # Of 400 minutes with no number, 300 are above the floor. The PIU takes 80 of the other 100.
    assert prairie.sums("quantity", "jurisdiction", element="switching") == {"interstate": "680", "intrastate": "320"}


def test_an_accounts_own_tariff_prices_its_calls_at_any_office(prairie):
    prairie.open_account("A2", trunk_group={"office": "OFFICE-A1"})
    prairie.import_calls(call(seconds=30000), call(seconds=30000, trunk_group="T2"))
    prairie.bill("2026-02-01")
    assert prairie.columns("invoices", "account usage") == ["A1 10.25", "A2 8.39"]


@pytest.mark.parametrize(
    ("rate", "why"),
    [
        ({"unit": "minute_mile"}, "goes by miles, and the route has no far office"),
        ({"over_miles": 0}, "goes by miles, and the route has no far office"),
        ({"territory": "qwset"}, "has rates for territory qwset, but not qwest"),
    ],
)
def test_minutes_with_no_line_hold_the_bill_and_say_why(prairie, rate, why):
    prairie.run("load", prairie.write("bare.toml", 'code = "bare"\nname = "Bare"'))
    transport = {"tariff": "bare", "element": "transport", "unit": "minute", "rate": "0.001"}
    prairie.load(rates=transport | rate, accounts={"account": "A1", "interstate_tariff": "bare"})
    prairie.import_calls(call(called=OUT_OF_STATE))
    with refused("100 interstate minutes", f"Its element transport {why}", status=3):
        prairie.bill("2026-02-01")
    prairie.load(rates=transport | {"element": "switching", "rate": 0})  # A rate of zero is a line.
    prairie.bill("2026-02-01")
    assert usage(prairie) == ["interstate switching 100 0.00"]
    [flag] = omissions(prairie)
    assert flag.startswith(f"No transport is billed on T1 at OFFICE-A1. In bare it {why}")


def test_a_gap_between_bands_flags_the_draft_until_it_is_filled(prairie):
    load_tariffs(prairie, rates=BANDS)
    route_of_23_miles(prairie)
    prairie.import_calls(call())
    prairie.on("2026-02-01")
    prairie.run("bill")
    assert omissions(prairie) == [
        "No transport is billed on T1 at OFFICE-A1. In prairie it has no band that holds 23 miles."
    ]
    band = {"over_miles": 8, "up_to_miles": 25}
    prairie.load(rates={"tariff": "prairie", "element": "transport", "unit": "minute", "rate": "0.002"} | band)
    prairie.run("bill")
    assert omissions(prairie) == []


def test_an_element_for_another_routing_is_no_omission(prairie):
    load_tariffs(prairie, rates='{ element = "tandem", unit = "minute_mile", rate = 0.001, routing = "tandem" }')
    prairie.import_calls(call())
    prairie.bill("2026-02-01")
    assert omissions(prairie) == []


def test_a_bill_that_was_issued_with_no_line_can_still_be_proved(prairie):
    prairie.import_calls(call(called=OUT_OF_STATE))
    prairie.bill("2026-02-01")
    invoice = prairie.invoice()
    basis = invoice.account.billed_periods.get().ratings.get().basis
    by_the_mile = tuple(replace(price, unit="minute_mile") for price in basis.prices)
    calls = usage_between(invoice.account, basis.start, basis.end, through=invoice.usage_through)
    assert rate_period(replace(basis, prices=by_the_mile, needs_a_line=False), calls) == []
