"""One-time charges for special access, which no PIU divides. An order is $150 interstate and $50 intrastate."""

from datetime import date

import pytest

from billing.accounts.models import Service
from billing.accounts.successors import start_successor
from billing.orders import access_orders, cancellations, transfers
from billing.orders.models import Order, Transfer
from tests.billing.circuits.rural import add_circuit, in_all, on_bill, set_up
from tests.company import refused

FEBRUARY = "2026-02-01"
CHARGE = {"reference": "N1", "account": "A1", "date": "2026-01-20", "element": "access_order"}


@pytest.mark.parametrize(
    ("columns", "billed"),
    [
        ({"interstate_percent": 11}, {"interstate access_order": "150"}),
        ({"interstate_percent": 10}, {"intrastate access_order": "50"}),
        ({"interstate_percent": 0}, {"intrastate access_order": "50"}),
        ({"interstate_percent": ""}, {"interstate access_order": "90", "intrastate access_order": "20"}),
        ({"interstate_percent": 40, "element": "visit"}, {"interstate visit": "40"}),
        ({"interstate_percent": 40, "element": "digging", "rate": 75}, {"interstate digging": "75"}),
    ],
)
def test_the_circuits_percent_puts_the_whole_charge_under_one_tariff(rural, columns, billed):
    rural.load(charges=CHARGE | columns)
    rural.bill(FEBRUARY)
    assert on_bill(rural, FEBRUARY) == billed


def test_a_percent_that_was_left_out_can_be_given_after_the_bill_and_taken_away_again(rural):
    rural.load(charges=CHARGE, taxes="name,tariff,percent,effective,jurisdiction\nState,coop,10,2026-01-01,intrastate")
    rural.bill(FEBRUARY)
    with refused("interstate_percent"):
        rural.load(charges={"reference": "N1", "interstate_percent": 101})
    rural.load(charges={"reference": "N1", "interstate_percent": 40})
    rural.bill("2026-03-01")
    assert rural.sums("amount", "kind") == {"one_time": "150"}
    rural.load(charges={"reference": "N1", "interstate_percent": ""})
    rural.bill("2026-04-01")
    assert rural.sums("amount", "kind") == {"one_time": "110", "taxes": "2"}


def test_an_order_for_special_access_gives_its_charges_its_percent(rural, clerk):
    day = date(2026, 1, 20)
    order = Order(account=rural.account(), reference="C1", applied=day, ds1s=0, elements={"port": "1"})
    order.is_special, order.interstate_percent = True, 40
    access_orders.apply_for(order, wanted=date(2026, 3, 1), today=day, by=clerk)
    rural.bill(FEBRUARY)
    assert on_bill(rural, FEBRUARY) == {"interstate access_order": "150"}


def test_a_restored_circuit_keeps_its_own_piu(rural):
    add_circuit(rural, elements=["port"], end="2026-02-28")
    rural.factor("piu_facility", 100, service="C1")
    first = Service.objects.get()
    start_successor(first, account=first.account, start=date(2026, 4, 1), end=None, keeps_term=True, by=None)
    rural.bill("2026-04-01")
    assert on_bill(rural, "2026-04-01") == {"interstate port": "80"}


@pytest.mark.parametrize(("columns", "amount"), [({"kind": "special", "interstate_percent": 50}, 150), ({}, 75)])
def test_a_transfer_is_quoted_as_it_is_billed(company, columns, amount):
    set_up(company, terms='transfer = { debt = "stays", installation = true, section = "9" }')
    add_circuit(company, **columns)
    company.load(accounts="account,customer,tariff,interstate_tariff,bill_day,opened\nA2,Other,coop,fcc,1,2026-01-01")
    company.factor("piu_facility", 25, account="A2")  # 25% of $150 and 75% of $50.
    day = date(2026, 2, 11)
    transfer = Transfer(service=Service.objects.get(), to_account=company.account("A2"), received=day, day=day)
    transfers.request(transfer, today=day, by=None)
    assert [each.amount for each in transfers.tariff_charges(transfer)] == [amount]
    transfers.consent(transfer, today=day, by=None)
    company.bill("2026-03-01")
    assert in_all(company, kind="one_time") == amount


def test_the_rest_of_an_interstate_circuits_term_is_interstate(company):
    set_up(company, terms='cancellation = { liability = "remaining_term", section = "8" }')
    add_circuit(company, elements=["port"], kind="special", interstate_percent=50, term_months=12)
    day = date(2026, 2, 28)
    cancellations.accept(
        cancellations.quote(Service.objects.get(), received=day, today=day, by=None), today=day, by=None
    )
    company.bill("2026-03-01")
    assert company.sums("amount", "jurisdiction", kind="one_time") == {"interstate": str(11 * 80)}
