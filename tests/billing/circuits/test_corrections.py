"""A circuit's bills after a mistake. `rural.py` works out the usual one's $160."""

from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from billing.accounts.billed_periods import backdate
from billing.accounts.models import Office
from billing.ledger import adjustments
from billing.ledger.models import InvoiceLine
from billing.runs.circuit_proof import circuit_faults
from billing.runs.earlier_books import link_earlier_books
from billing.runs.models import EarlierBooks, RuleDifference
from billing.runs.rule_differences import decide
from tariffs.models import Rate, Tariff
from tests.billing.circuits.rural import add_circuit, in_all, monthly_rate, on_bill, set_up
from tests.company import tampering

FEBRUARY = "2026-02-01"


@pytest.fixture
def billed(rural):
    add_circuit(rural)
    rural.bill(FEBRUARY)
    return rural


def grant(company, amount, **columns):
    company.on("2026-02-25")
    company.dispute(amount, resolved="2026-02-25", granted=amount, **columns)


def test_a_corrected_piu_moves_money_between_the_tariffs_on_the_bill_that_carried_it(billed):
    billed.factor("piu_facility", 100)
    billed.bill("2026-03-01")
    assert in_all(billed) == 2 * (80 + 60)
    assert set(billed.columns("lines", "corrects", jurisdiction="intrastate", bill_date="2026-03-01")) == {FEBRUARY}


def test_a_grant_on_one_element_is_not_used_up_by_the_correction_of_another(billed):
    grant(billed, 20, lines="4")  # The intrastate mileage.
    monthly_rate(billed, "port", 50)
    billed.bill("2026-03-01")
    assert in_all(billed) == 2 * 140 - 20


def test_a_grant_and_the_correction_of_the_same_element_give_the_greater(billed):
    grant(billed, 25, lines="2")  # The intrastate port.
    monthly_rate(billed, "port", 50)
    billed.bill("2026-03-01")
    assert in_all(billed) == 160 - 25 + 140


STEPS = {
    "grant": lambda company: company.dispute(60, resolved="2026-02-25", granted=60),
    "piu": lambda company: company.factor("piu_facility", 100),
    "end": lambda company: company.load(services={"service": "C1", "end": "2026-02-15"}),
}


@pytest.mark.parametrize("order", list(permutations(STEPS)), ids="-".join)
def test_the_order_of_a_grant_a_correction_and_an_end_makes_no_difference(rural, order):
    add_circuit(rural, in_service_since="2025-01-01")
    rural.load(taxes="name,tariff,percent,effective\nExcise,coop,10,2026-01-01")
    rural.bill(FEBRUARY)
    for month, step in enumerate(order, 3):
        rural.on(f"2026-0{month}-01")
        STEPS[step](rural)
        rural.bill(f"2026-0{month}-01")
    # The grant of $60 beats the correction of $20. Half of the corrected $140 was not served. Tax follows.
    assert in_all(rural) == (160 - 60 - 70) * Decimal("1.1")


def test_an_offices_new_position_reaches_billed_periods_only_when_a_manager_says_so(billed, manager):
    billed.load(offices="office,v,h\nFAR,6030,7010")  # 10 miles.
    billed.bill("2026-03-01")
    assert in_all(billed, element="mileage") == 72 + 36
    backdate(Office.objects.get(clli="FAR"), since=date(2026, 2, 1), reason="Mistyped", by=manager)
    billed.bill("2026-04-01")
    assert in_all(billed, element="mileage") == 3 * 36


def test_a_corrected_billing_percent_reaches_back_to_the_start(billed):
    billed.load(services={"service": "C1", "billing_percent": 100})
    billed.bill("2026-03-01")
    assert in_all(billed, element="mileage") == 2 * 144


def test_a_period_that_is_too_old_is_barred_whole_and_not_credited_in_part(company):
    set_up(company, piu=100, terms='back_billing = { months = 2, section = "9" }')
    add_circuit(company, elements=["port"], end="2026-02-28")
    company.bill("2026-06-01")
    company.factor("piu_facility", 0)  # $100 in place of $80.
    company.bill("2026-07-01")
    assert on_bill(company, "2026-07-01") == {}
    assert company.columns("undercharges", "amount") == ["20.00"]


def test_verify_prices_each_line_again(company):
    add_circuit(set_up(company))
    company.bill(FEBRUARY)
    line = InvoiceLine.objects.get(number=3)
    line.working["rent"]["element"]["site"]["miles"] = 30
    with tampering():
        InvoiceLine.objects.filter(pk=line.pk).update(working=line.working)
    assert list(circuit_faults(company.account())) == [
        f"{line}: its elements and rates give $54.00, but $36.00 is billed"
    ]


@pytest.mark.parametrize("order", list(permutations(["grant", "cut", "end"])), ids="-".join)
def test_a_dated_cut_is_a_correction_of_all_the_days_billed_whenever_it_is_entered(rural, order):
    add_circuit(rural, elements=["port"], kind="special", in_service_since="2025-01-01")
    rural.bill(FEBRUARY)
    steps = {
        "grant": lambda company: company.dispute(30, resolved="2026-02-25", granted=30),
        "cut": lambda company: monthly_rate(company, "port", 70, effective="2026-02-09"),
        "end": lambda company: company.load(services={"service": "C1", "end": "2026-02-18"}),
    }
    for month, step in enumerate(order, 3):
        rural.on(f"2026-0{month}-01")
        steps[step](rural)
        rural.bill(f"2026-0{month}-01")
    # The cut is $30 for 20 days, which leaves $80. What was served is $60 less $10. The grant adds $10 to the cut.
    assert in_all(rural) == 50 - 10


def test_an_interstate_rate_that_an_earlier_version_passed_over_waits_for_a_manager(rural, manager):
    rural.load(charges="reference,account,date,element\nN1,A1,2026-01-20,visit")
    rural.bill(FEBRUARY)
    # As if the rate had been there all along: the bill is what an earlier version made of it.
    Rate.objects.bulk_create([Rate(tariff=Tariff.objects.get(code="fcc"), element="visit", unit="each", rate="90")])
    EarlierBooks.objects.create(account=rural.account(), last_bill_date=FEBRUARY)
    link_earlier_books()
    rural.bill("2026-03-01")
    assert on_bill(rural, "2026-03-01") == {}
    decide(RuleDifference.objects.get(amount=30), approve=True, today=date(2026, 3, 2), by=manager)
    rural.bill("2026-04-01")
    assert on_bill(rural, "2026-04-01") == {"interstate visit": "30"}


def test_a_tax_on_one_side_follows_a_circuit_that_moves_to_the_other(rural):
    add_circuit(rural, elements=["port"], kind="special")
    rural.load(taxes="name,tariff,percent,effective,jurisdiction\nState,coop,10,2026-01-01,intrastate")
    rural.bill(FEBRUARY)
    assert in_all(rural, kind="taxes") == 10
    rural.load(services={"service": "C1", "interstate_percent": 50})
    rural.bill("2026-03-01")
    assert (in_all(rural, kind="recurring"), in_all(rural, kind="taxes")) == (160, 0)


def test_a_corrected_piu_reduces_a_circuits_write_off_and_its_daily_late_charge(company, clerk, manager):
    set_up(company, terms='late_charge = { daily_factor = 0.000407, section = "9" }')
    add_circuit(company, end="2026-02-28")
    company.bill(FEBRUARY)
    company.bill("2026-04-01")
    asked = {"kind": "write_off", "amount": Decimal(160), "reason": "Gone", "token": "1"}
    write_off = adjustments.propose(company.account(), invoice=company.invoice(FEBRUARY), by=clerk, **asked)
    adjustments.decide(write_off, approve=True, today=date(2026, 4, 2), by=manager)
    company.bill("2026-05-01")
    company.factor("piu_facility", 100)
    company.bill("2026-06-01")
    company.run("verify")
    # All of the corrected $140 is written off. It was late for 30 days from March 3: 140 x (1.000407^30 - 1).
    assert in_all(company) == in_all(company, kind="late") == Decimal("1.72")
