"""Circuits in the pages, documents and processes around a bill. `rural.py` works out the usual one's $160."""

from datetime import date
from decimal import Decimal

import pytest

from billing.accounts.models import Office, Service, ServiceElement
from billing.accounts.successors import remove_successor, start_successor
from billing.orders import access_orders, cancellations
from billing.orders.models import Order
from billing.runs.documents import document
from billing.runs.service_records import record_pdf
from common.admin.links import list_url, url_of
from common.errors import Refusal
from disputes.models import Claim
from disputes.what_if import Supposition, analyse
from tests.billing.circuits.rural import add_circuit, in_all, monthly_rate, set_up
from tests.company import pages

TODAY = date(2026, 2, 1)


@pytest.fixture
def staff(client, clerk):
    client.force_login(clerk)
    return client


def test_the_bill_has_a_section_for_circuits_and_a_lines_page_shows_its_arithmetic(rural, staff):
    add_circuit(rural)
    rural.bill("2026-02-01")
    detail = pages(document(rural.invoice(), "pdf")[1])[1]
    assert "C1, 101/T1/NEAR/FAR: switched access, NEAR to FAR, 20 miles, 50% ours. $160.00" in detail
    page = staff.get(url_of(rural.invoice().lines.get(number=4))).text
    assert "$9 x 1 x 20 miles x 50% ours x 40% intrastate = $36.00" in page
    assert "The story of all of circuit C1, from 2026-02-01" in page


def test_the_service_record_lists_what_is_in_service_with_its_price(rural, staff):
    add_circuit(rural)
    add_circuit(rural, "C2", elements=["conditioning"])
    rural.load(services="service,account,start,end,monthly\nT1,A1,2026-01-01,,10\nOLD,A1,2026-01-01,2026-01-31,5")
    rural.on(TODAY)
    assert rural.columns("service_record", "service element jurisdiction monthly") == [
        *("C1 port interstate 48.00", "C1 port intrastate 40.00"),
        *("C1 mileage interstate 36.00", "C1 mileage intrastate 36.00"),
        *("C2   ", "T1 monthly interstate 6.00", "T1 monthly intrastate 4.00"),
    ]
    [pdf] = pages(record_pdf(rural.account(), TODAY))
    assert "A whole month $170.00" in pdf
    assert "Not priced. No monthly rate in fcc for conditioning" in pdf
    address = url_of(rural.account(), "service_record")
    assert "$170.00" in staff.get(address).text
    assert "$15.00" not in staff.get(address).text
    assert "$175.00" in staff.post(address, {"day": "2026-01-15", "shown_as": "page"}).text


def test_adding_an_element_to_a_billed_circuit_asks_when_and_shows_the_next_bill(rural, staff):
    add_circuit(rural)
    address = list_url(ServiceElement, "add")
    answers = {"service": Service.objects.get().pk, "quantity": 1, "_save": ""}
    assert staff.post(address, answers | {"element": "mux"}).status_code == 302  # Not yet billed, so nothing is asked.
    assert "They price: conditioning, mileage, mux, port" in staff.post(address, answers | {"element": "x"}).text
    rural.bill("2026-02-01")
    monthly_rate(rural, "conditioning", 30, tariff="fcc")
    answers |= {"element": "conditioning"}
    assert "This has been billed" in staff.post(address, answers).text
    answers |= {"effective": "2026-02-14"}
    shown = staff.post(address, answers)
    assert "Gains $45.00" in shown.text
    assert ServiceElement.objects.count() == 3
    answers |= {"reviewed": shown.context["adminform"].form.data["reviewed"]}
    assert [staff.post(address, answers).status_code for _ in range(2)] == [302, 200]
    rural.bill("2026-03-01")
    assert in_all(rural, element="conditioning") == 45


def test_a_draft_names_who_lowered_a_circuits_price(rural, staff):
    add_circuit(rural)
    rural.bill("2026-02-01")
    rural.load(service_elements="service,element,quantity\nC1,mileage,0")
    rural.on("2026-03-01")
    rural.run("bill")
    assert "Element mileage of service C1" in staff.get(url_of(rural.invoice())).text


def test_an_order_is_priced_from_its_elements_and_starts_the_circuit(rural, staff, clerk):
    rural.on(TODAY)
    near, far = (Office.objects.get(clli=clli).pk for clli in ("NEAR", "FAR"))
    answers = {"account": rural.account().pk, "reference": "C1", "description": "Trunks", "ds1s": 0, "applied": TODAY}
    answers |= {"wanted": TODAY, "office": near, "billing_percent": 50, "element__1": "port", "element__2": "mileage"}
    address = list_url(Order, "enter")
    assert "No far office" in staff.post(address, answers).text
    assert "Give either" in staff.post(address, answers | {"far_office": far, "monthly": 5}).text
    staff.post(address, answers | {"far_office": far})
    order = Order.objects.get()
    assert order.monthly == 160
    access_orders.change_design(order, change="Two", elements={"port": "2", "mileage": "1"}, today=TODAY, by=clerk)
    assert order.monthly == 248
    access_orders.complete(order, day=TODAY, today=TODAY, by=clerk)
    rural.bill("2026-03-01")
    assert (in_all(rural, kind="recurring"), in_all(rural, kind="one_time")) == (2 * 248, 90 + 20)


def test_the_rest_of_a_term_is_valued_at_the_circuits_price(company):
    set_up(company, terms='cancellation = { liability = "remaining_term", section = "8" }')
    add_circuit(company, term_months=12)
    parts = cancellations.liability(
        Service.objects.get(),
        received=TODAY,
        last_day=date(2026, 10, 31),
        prime=None,
        one_time=Decimal(0),
        third_party=Decimal(0),
    )
    assert sum(part.amount for part in parts) == 3 * 160


def test_a_successor_takes_the_elements_and_can_be_taken_away_again(rural):
    add_circuit(rural, term_months=36, end="2026-02-28")
    rural.load(service_elements="service,element,quantity,effective\nC1,port,2,2026-04-01")
    first = Service.objects.get()
    next_one = start_successor(
        first, account=first.account, start=date(2026, 3, 1), end=None, keeps_term=False, by=None
    )
    rural.bill("2026-04-01")
    assert [in_all(rural, bill_date=f"2026-0{month}-01") for month in (2, 3, 4)] == [148, 160, 248]
    remove_successor(next_one)
    rural.bill("2026-05-01")
    assert in_all(rural) == 148


@pytest.mark.parametrize(
    ("figures", "worth"),
    [
        ({"facility_piu": 100}, 20),
        ({"circuit": "C1", "miles": 30}, 72 - (54 + 42)),  # The state's next band is $7.
        ({"circuit": "C1", "billing_percent": Decimal(25)}, 36),
        ({"replaced_rate": ("coop", "port", "100"), "rate": "75"}, 10),
    ],
)
def test_a_claim_prices_the_circuit_again_on_the_customers_word(rural, clerk, staff, figures, worth):
    add_circuit(rural)
    add_circuit(rural, "C2")
    rural.bill("2026-02-01")
    rural.on("2026-02-20")
    rural.dispute(30, lines="2")
    monthly_rate(rural, "port", 500)  # The bill's own rates are used, whatever has happened since.
    claim = Claim.objects.get()
    assert "coop port 100" in staff.get(url_of(claim, "analyse")).text
    assert analyse(claim, Supposition(**figures), today=date(2026, 2, 20), by=clerk).worth == worth
    with pytest.raises(Refusal, match="C2 is not among the circuits"):
        analyse(claim, Supposition(circuit="C2", miles=1), today=date(2026, 2, 20), by=clerk)


def test_the_api_builds_a_circuit_and_changes_it_from_a_day(rural, api, clerk):
    client = api(clerk)
    address = "/api/v1/service-elements/"
    client.post("/api/v1/services/", {"code": "C1", "account": "A1", "start": "2026-02-01", "kind": "special"})
    assert "They price" in client.post(address, {"service": "C1", "element": "prot"}).text
    port = client.post(address, {"service": "C1", "element": "port"}).json()
    assert client.post(address, {"service": "C1", "element": "port"}).status_code == 400
    assert client.patch(f"{address}{port['id']}/", {"element": "mux"}).status_code == 400
    client.patch(f"{address}{port['id']}/", {"quantity": "2", "effective": "2026-03-01"})
    rural.bill("2026-03-01")
    assert in_all(rural) == 100 + 200
