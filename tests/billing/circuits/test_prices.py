"""What a circuit is billed. `rural.py` works out the usual one's $160."""

import pytest

from tests.billing.circuits.rural import add_circuit, in_all, monthly_rate, on_bill, set_up
from tests.company import refused

A_MONTH = {"interstate port": "48", "intrastate port": "40", "interstate mileage": "36", "intrastate mileage": "36"}


def test_each_share_of_each_element_takes_its_own_tariffs_rate(rural):
    add_circuit(rural)
    rural.bill("2026-02-01")
    assert rural.columns("lines", "element jurisdiction quantity miles rate amount tariff section circuit_id") == [
        "port interstate 0.6  80 48.00 fcc F2 101/T1/NEAR/FAR",
        "port intrastate 0.4  100 40.00 coop 2 101/T1/NEAR/FAR",
        "mileage interstate 0.6 20 6 36.00 fcc F3 101/T1/NEAR/FAR",
        "mileage intrastate 0.4 20 9 36.00 coop 3 101/T1/NEAR/FAR",
    ]
    rural.bill("2026-03-01")
    assert on_bill(rural, "2026-03-01") == A_MONTH


def test_a_part_of_a_month_is_charged_by_the_day(rural):
    add_circuit(rural, start="2026-01-17")
    rural.bill("2026-02-01")
    assert in_all(rural) == 80 + 160


def test_a_new_rate_inside_a_period_bills_the_difference_for_the_days_left(rural):
    add_circuit(rural)
    rural.bill("2026-02-01")
    monthly_rate(rural, "port", 130, effective="2026-02-19")
    rural.bill("2026-03-01")
    # $30 x 40% for 10 days is $4, and March's share is $52.
    assert on_bill(rural, "2026-03-01") == A_MONTH | {"intrastate port": "56"}


def test_an_element_comes_and_goes_on_its_days(rural):
    add_circuit(rural)
    rural.load(service_elements="service,element,quantity,effective\nC1,mux,2,2026-02-14\nC1,mux,0,2026-03-17")
    rural.bill("2026-02-01")
    assert in_all(rural, element="mux") == 25  # Two at the mirrored $25, for 15 days.
    rural.bill("2026-04-01")
    assert in_all(rural, element="mux") == 25 + 50 - 25
    assert rural.columns("lines", "tariff section", element="mux", jurisdiction="intrastate")[0] == "fcc F4 via coop 4"


def test_a_file_of_elements_can_be_loaded_twice(rural):
    add_circuit(rural)
    rows = "service,element,quantity,effective\nC1,port,3,2026-03-01\nC1,port,2,\nC1,mileage,4,"
    rural.load(service_elements=rows)
    assert "0 added, 0 updated, 3 unchanged" in rural.load(service_elements=rows)
    rural.bill("2026-03-01")
    assert in_all(rural) == (2 + 3) * 88 + (4 + 4) * 72


@pytest.mark.parametrize(("term", "amount"), [("", 100), (35, 100), (36, 70), (60, 70)])
def test_the_longest_term_that_the_circuit_reaches_sets_its_price(rural, term, amount):
    add_circuit(rural, elements=["port"], kind="special", term_months=term)
    rural.bill("2026-02-01")
    assert on_bill(rural, "2026-02-01") == {"intrastate port": str(amount)}


def test_a_term_that_is_signed_later_counts_from_its_day(rural):
    add_circuit(rural, elements=["port"], kind="special")
    rural.bill("2026-02-01")
    rural.load(services={"service": "C1", "term_months": 36, "effective": "2026-03-01"})
    rural.bill("2026-03-01")
    assert in_all(rural) == 100 + 70
    assert str(rural.account().services.get().term_end) == "2029-02-28"


@pytest.mark.parametrize(
    ("percent", "terms", "line"),
    [
        (10, "", {"intrastate port": "100"}),
        (10.5, "", {"interstate port": "80"}),
        (10, 'special_access = { or_equal = true, section = "8" }', {"interstate port": "80"}),
    ],
)
def test_special_access_is_never_split(company, percent, terms, line):
    set_up(company, terms=terms)
    add_circuit(company, elements=["port"], kind="special", interstate_percent=percent)
    company.load(services="service,account,start,monthly,kind,interstate_percent\nT1,A1,2026-02-01,7,special,40")
    company.bill("2026-02-01")
    assert on_bill(company, "2026-02-01") == line | {"interstate monthly": "7"}


def test_a_contract_rate_beats_the_tariffs(rural):
    add_circuit(rural, elements=["port"])
    monthly_rate(rural, "port", 50, tariff="fcc", account="A1")
    rural.bill("2026-02-01")
    assert on_bill(rural, "2026-02-01") == {"interstate port": "30", "intrastate port": "40"}


def test_a_new_piu_divides_the_next_period_and_no_earlier_one(rural):
    add_circuit(rural, elements=["port"])
    rural.bill("2026-02-01")
    rural.factor("piu_facility", 100, received="2026-02-10", source="report")
    rural.bill("2026-03-01")
    assert on_bill(rural, "2026-03-01") == {"interstate port": "80"}


def test_a_circuit_that_ends_early_pays_its_minimum_month(rural):
    add_circuit(rural)
    rural.bill("2026-02-01")
    rural.load(services={"service": "C1", "end": "2026-02-07"})
    rural.bill("2026-03-01")
    assert rural.sums("amount", "jurisdiction element") == A_MONTH


def test_an_outage_is_credited_from_the_whole_circuits_price(rural):
    add_circuit(rural)
    rural.load(outages="service,start,end,reported\nC1,2026-02-03 00:00,2026-02-04 12:00,2026-02-03")
    rural.bill("2026-03-01")
    assert in_all(rural, element="outage_credit") == -8  # 36 of 720 hours.


def test_a_typed_price_gives_way_to_elements_from_a_day_and_returns(rural):
    rural.load(services="service,account,start,monthly\nC1,A1,2026-02-01,118")
    rural.bill("2026-02-01")
    rural.load(
        services="service,monthly,effective\nC1,,2026-02-14\nC1,10,2026-04-01",
        service_elements="service,element\nC1,port",
    )
    rural.bill("2026-04-01")
    assert [in_all(rural, bill_date=f"2026-0{month}-01") for month in (2, 3, 4)] == [118, (88 - 118) / 2 + 88, 10]


@pytest.mark.parametrize(
    ("columns", "elements", "cause"),
    [
        ({}, ["conditioning"], "No monthly rate in fcc for conditioning, on service C1 from 2026-02-01"),
        ({}, ["prot"], "No monthly rate in coop for prot"),
        ({"far_office": ""}, ["mileage"], "No far office gives the miles by which fcc prices mileage"),
        ({"far_office": "DISTANT"}, ["mileage"], "in coop for mileage with no territory, 95 miles and no term"),
    ],
)
def test_an_element_with_no_price_holds_the_bill(rural, columns, elements, cause):
    rural.load(offices="office,tariff,time_zone,v,h\nDISTANT,coop,America/Denver,6300,7000")
    add_circuit(rural, elements=elements, **columns)
    with refused(cause, status=3):
        rural.bill("2026-02-01")
    rural.load(service_elements=f"service,element,quantity\nC1,{elements[0]},0\nC1,port,1")
    rural.bill("2026-02-01")
    assert in_all(rural) == 88


def test_a_service_with_no_price_of_either_kind_holds_the_bill(rural):
    rural.load(services="service,account,start\nC1,A1,2026-02-01")
    with refused("C1 has neither a monthly price nor any element on 2026-02-01", status=3):
        rural.bill("2026-02-01")


def test_set_up_that_could_never_be_billed_is_refused(rural):
    add_circuit(rural)
    with refused("C1 is priced by its elements"):
        rural.load(services={"service": "C1", "monthly": 5})
    with refused("C2 has a typed monthly price"):
        add_circuit(rural, "C2", monthly=5)
    with refused("is for special access"):
        add_circuit(rural, "C2", interstate_percent=40)
    with refused("between two offices"):
        add_circuit(rural, "C2", office="")
    with refused("needs V and H"):
        rural.load(offices="office,v,h\nFAR,,")


def charge(company, element, **columns):
    company.load(charges={"reference": "N1", "account": "A1", "date": "2026-01-20", "element": element} | columns)


@pytest.mark.parametrize(
    ("element", "columns", "shares"),
    [
        ("access_order", {"quantity": 2}, ["interstate 150 180.00 fcc", "intrastate 50 40.00 coop"]),
        ("access_order", {"rate": 50}, ["interstate 50 30.00 coop", "intrastate 50 20.00 coop"]),
        ("visit", {}, ["interstate 40 24.00 coop", "intrastate 40 16.00 coop"]),
        ("testing", {}, ["interstate 20 12.00 fcc", "intrastate 20 8.00 fcc"]),
    ],
)
def test_a_one_time_charges_interstate_share_takes_the_interstate_rate_if_there_is_one(rural, element, columns, shares):
    charge(rural, element, **columns)
    rural.bill("2026-03-01")
    assert rural.columns("lines", "jurisdiction rate amount tariff") == shares


def test_a_one_time_charge_is_corrected_share_by_share(rural):
    charge(rural, "access_order")
    rural.bill("2026-02-01")
    rural.load(rates="tariff,element,unit,rate\nfcc,access_order,each,100")
    rural.bill("2026-03-01")
    assert on_bill(rural, "2026-03-01") == {"interstate access_order": "-30"}
    rural.factor("piu_facility", 100)
    rural.bill("2026-04-01")
    assert on_bill(rural, "2026-04-01") == {"interstate access_order": "40", "intrastate access_order": "-20"}
    rural.account().charges.update(is_cancelled=True)
    rural.bill("2026-05-01")
    assert on_bill(rural, "2026-05-01") == {"interstate access_order": "-100"}


def test_loading_an_element_that_neither_tariff_prices_says_so(rural):
    add_circuit(rural)
    said = rural.load(service_elements="service,element\nc1,MUX\nc1,prot")
    assert "row 3: it will hold the bill. Neither coop nor fcc prices prot" in said
    assert "row 2" not in said
