from datetime import date
from decimal import Decimal

import pytest

from billing.accounts.models import Service
from billing.ledger.models import Adjustment
from billing.notices import actions
from billing.notices.models import Notice
from billing.orders import access_orders, cancellations
from billing.orders.models import Order
from common.errors import Refusal
from tests.company import pages

D = date.fromisoformat
APPLIED = D("2026-02-09")


@pytest.fixture
def onvoy(company):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    return company


def order(company, wanted=None, applied=APPLIED):
    details = {"description": "Trunks", "monthly": Decimal(300), "ds1s": 2, "applied": applied}
    new = Order(reference="O1", account=company.account(), **details)
    return access_orders.apply_for(new, wanted=wanted and D(wanted), today=applied, by=None)


def charged(company):
    company.bill("2026-05-02")
    return company.sums("amount", "element", kind="one_time")


def test_each_step_raises_its_charge_and_completion_starts_billing(onvoy):
    placed = order(onvoy)
    # Ten business days, without Washington's Birthday.
    assert (placed.confirm_by, placed.service_date) == (D("2026-02-11"), D("2026-02-24"))
    access_orders.confirm(placed, today=D("2026-02-10"), by=None)
    for _ in range(2):
        access_orders.change_design(placed, change="B8ZS", today=D("2026-02-12"), by=None)
        access_orders.change_date(placed, to=D("2026-03-02"), is_our_delay=False, today=D("2026-02-12"), by=None)
    access_orders.complete(placed, day=D("2026-03-02"), today=D("2026-03-02"), by=None)
    assert charged(onvoy) == {
        "access_order": "89",
        "design_change": "100",
        "service_date_change": "100",
        "ds1_installation": "500",
    }
    assert onvoy.columns("invoices", "recurring") == ["0.00", "0.00", "600.00", "300.00"]


@pytest.mark.parametrize(
    ("wanted", "completed", "is_charged"),
    [("2026-02-13", "2026-02-13", True), ("2026-02-17", "2026-02-17", False), ("2026-02-13", "2026-02-14", False)],
)
def test_an_expedite_is_charged_if_it_is_within_five_days_and_we_meet_it(onvoy, wanted, completed, is_charged):
    access_orders.complete(order(onvoy, wanted), day=D(completed), today=D(completed), by=None)
    assert ("expedited_order" in charged(onvoy)) == is_charged


def test_a_missed_expedite_that_was_billed_goes_to_a_manager_as_a_credit(onvoy):
    placed = order(onvoy, "2026-03-03", D("2026-02-27"))
    onvoy.bill("2026-03-02")
    access_orders.change_date(placed, to=D("2026-03-10"), is_our_delay=True, today=D("2026-03-03"), by=None)
    assert Adjustment.objects.get(status="waiting").amount == 114


def test_an_order_lapses_on_the_31st_day_however_late_the_job_runs(onvoy):
    placed = order(onvoy)
    with pytest.raises(Refusal, match="lapses on 2026-03-27"):
        access_orders.change_date(placed, to=D("2026-03-27"), is_our_delay=False, today=APPLIED, by=None)
    for today, status in (("2026-03-26", "applied"), ("2026-04-03", "cancelled"), ("2026-04-04", "cancelled")):
        onvoy.on(today)
        onvoy.run("deadlines")
        assert Order.objects.get().status == status
    assert onvoy.columns("charges", "element date")[1:] == ["order_cancellation 2026-03-27"]


def test_crc_charges_its_costs_up_to_the_minimum_period(company):
    company.open_account(tariff="crc-nh")
    access_orders.cancel(order(company, "2026-03-01"), reason="Not needed", costs=Decimal(450), today=APPLIED, by=None)
    assert charged(company) == {"access_order": "136", "cancellation_costs": "300"}


def test_an_account_whose_orders_are_refused_cannot_place_one(onvoy, manager):
    onvoy.on("2026-01-05")
    onvoy.load(notices={"account": "A1", "cause": "violation", "sent": "2026-01-05", "tracking": "9407"})
    actions.act(Notice.objects.get(), "refuse_orders", reason="Noise", today=D("2026-02-04"), by=manager)
    with pytest.raises(Refusal, match="New orders refused"):
        order(onvoy)


def quote(company, **figures):
    company.load(services={"service": "S", "account": "A1", "monthly": 1000, "start": "2026-01-01", "term_months": 6})
    return cancellations.quote(
        Service.objects.get(), received=D("2026-03-01"), today=D("2026-03-01"), by=None, **figures
    )


def test_zayos_liability_shows_its_working_and_becomes_a_charge(zayo):
    with pytest.raises(Refusal, match="prime rate"):
        quote(zayo)
    quoted = quote(zayo, prime=Decimal(12), third_party=Decimal(50))
    # After 30 days' notice, three months are left: 1000/1.01 + 1000/1.01^2 + 1000/1.01^3.
    assert (quoted.last_day, quoted.amount) == (D("2026-03-31"), Decimal("2990.99"))
    assert "3 months at $1,000.00, discounted monthly at 12% a year" in pages(cancellations.quote_pdf(quoted))[0]
    for _ in range(2):
        cancellations.accept(quoted, today=D("2026-03-02"), by=None)
    assert charged(zayo) == {"termination_liability": "2990.99"}
    assert zayo.sums("amount", "account", kind="recurring") == {"A1": "3000"}


def test_the_liability_is_waived_for_a_circuit_that_failed(zayo):
    quote(zayo, prime=Decimal(12))
    zayo.load(outages="service,start,end,reported\nS,2026-02-01 00:00,2026-02-01 08:00,2026-02-01")
    assert quote(zayo).amount == 0


def test_fusion_takes_no_notice_period_and_no_discount(company):
    company.open_account(tariff="fusion-md")
    # March 2 to June 30 is 3 months and 29 days.
    assert quote(company).amount == Decimal("3966.67")


def test_costs_are_owed_even_when_no_term_is_left(zayo):
    assert quote(zayo, wanted=D("2026-07-31"), one_time=Decimal(200), third_party=Decimal(900)).amount == 1100
