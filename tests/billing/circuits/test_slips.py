"""Slips in a circuit's rates and factors, which would otherwise leave a wrong price without a word."""

from tests.billing.circuits.rural import STATE, add_circuit, monthly_rate
from tests.company import refused


def test_a_fixed_part_and_a_part_by_the_mile_are_told_to_take_two_names(rural):
    with refused("one circuit", "give each its own element"):
        monthly_rate(rural, "port", 5, unit="month_mile")


def test_a_contract_rate_in_the_wrong_kind_of_unit_gets_a_warning(rural):
    row = {"tariff": "coop", "element": "port", "unit": "each", "rate": 5, "account": "A1"}
    said = rural.load(rates=row) + rural.stderr.getvalue()
    assert "coop gives port the unit month, and not each, so this replaces no rate" in " ".join(said.split())


def test_a_facility_piu_for_special_access_is_refused_unless_it_is_switched_on_some_day(rural):
    add_circuit(rural, kind="special")
    with refused("Set its interstate_percent"):
        rural.factor("piu_facility", 100, service="C1")
    rural.load(services={"service": "C1", "kind": "switched", "effective": "2026-03-01"})
    rural.factor("piu_facility", 100, service="C1")
    assert "100" in rural.columns("factors", "percent", service="C1")


def test_rates_below_a_table_are_told_where_to_go(rural):
    with refused("terms.rates", "above the file's first [table]"):
        rural.run("check_tariff", rural.write("coop.toml", STATE + "rates = []"))
