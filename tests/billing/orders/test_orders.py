from datetime import date
from decimal import Decimal

import pytest

from backoffice.agenda import agenda
from billing.accounts.models import Service
from billing.notices import actions
from billing.notices.models import Notice
from billing.orders import access_orders, cancellations, engineering
from billing.orders.models import Order
from common.errors import Refusal
from tests.company import pages

D = date.fromisoformat
APPLIED = D("2026-02-09")


@pytest.fixture
def onvoy(company):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    return company


def order(company, wanted=None, applied=APPLIED, is_special=False, **options):
    details = {"description": "Trunks", "monthly": Decimal(300), "ds1s": 2, "applied": applied}
    new = Order(reference="O1", account=company.account(), is_special=is_special, **details)
    return access_orders.apply_for(new, wanted=wanted and D(wanted), today=applied, by=None, **options)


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


def test_a_missed_expedite_that_was_billed_is_taken_back(onvoy):
    placed = order(onvoy, "2026-03-03", D("2026-02-27"))
    onvoy.bill("2026-03-02")
    access_orders.change_date(placed, to=D("2026-03-10"), is_our_delay=True, today=D("2026-03-03"), by=None)
    assert charged(onvoy) == {"access_order": "89"}
    assert onvoy.columns("lines", "amount", element="expedited_order") == ["114.00", "-114.00"]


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


def move(placed, to, today):
    access_orders.change_date(placed, to=D(to), is_our_delay=False, today=D(today), by=None)


@pytest.mark.parametrize(("to", "expedite"), [("2026-02-19", "114"), ("2026-02-20", None)])
def test_a_changed_date_is_an_expedite_under_five_business_days_away(onvoy, to, expedite):
    move(order(onvoy), to, "2026-02-12")  # February 16 is a holiday, so the fifth business day is the 20th.
    assert charged(onvoy).get("expedited_order") == expedite


def test_a_customer_that_delays_its_expedite_pays_for_it_once_even_if_we_miss_the_new_date(onvoy):
    placed = order(onvoy, "2026-02-12")
    move(placed, "2026-02-13", "2026-02-11")
    access_orders.complete(placed, day=D("2026-02-20"), today=D("2026-02-20"), by=None)
    assert charged(onvoy).items() >= {"expedited_order": "114", "service_date_change": "100"}.items()


def test_a_customer_that_is_not_ready_pays_for_the_expedite_and_a_change_of_date(onvoy):
    day = D("2026-02-20")
    access_orders.complete(order(onvoy, "2026-02-12"), day=day, is_customers_delay=True, today=day, by=None)
    assert charged(onvoy).items() >= {"expedited_order": "114", "service_date_change": "100"}.items()


def test_an_expedite_for_our_own_reasons_is_free(onvoy):
    order(onvoy, "2026-02-12", is_our_expedite=True)
    assert charged(onvoy) == {"access_order": "89"}


@pytest.mark.parametrize(
    ("day", "is_our_fault", "amounts"),
    [("2026-02-12", False, ["89", "114", "50"]), ("2026-02-13", False, ["89", "50"]), ("2026-02-12", True, ["89"])],
)
def test_a_cancelled_expedite_is_charged_unless_we_missed_it(onvoy, day, is_our_fault, amounts):
    access_orders.cancel(order(onvoy, "2026-02-12"), reason="No", is_our_fault=is_our_fault, today=D(day), by=None)
    assert list(charged(onvoy).values()) == amounts


def test_an_agreed_date_is_at_most_six_months_past_the_standard_one(onvoy):
    with pytest.raises(Refusal, match="can be agreed is 2026-08-24"):
        order(onvoy, "2026-08-25")
    order(onvoy, "2026-08-24")


@pytest.mark.parametrize(
    ("wanted", "confirmed", "received", "is_charged"),
    [
        (None, "2026-02-10", "2026-02-11", False),
        (None, "2026-02-10", "2026-02-12", True),
        (None, "2026-02-13", "2026-02-12", False),
        ("2026-02-13", "2026-02-10", "2026-02-09", True),
    ],
)
def test_special_access_is_free_to_cancel_early_unless_expedited(onvoy, wanted, confirmed, received, is_charged):
    placed = order(onvoy, wanted, is_special=True)
    access_orders.confirm(placed, today=D(confirmed), by=None)
    access_orders.cancel(placed, reason="No", received=D(received), today=D("2026-02-20"), by=None)
    assert ("order_cancellation" in charged(onvoy)) == is_charged


def test_a_spoken_notice_that_came_before_a_lapse_replaces_it_and_needs_writing(onvoy):
    placed, today = order(onvoy), D("2026-03-30")
    access_orders.cancel_lapsed(onvoy.account(), today)
    with pytest.raises(Refusal, match="is cancelled"):
        access_orders.cancel(placed, reason="No", received=D("2026-03-27"), today=today, by=None)
    access_orders.cancel(placed, reason="No", received=D("2026-03-26"), is_spoken=True, today=today, by=None)

    def reminders():
        return [item.day for item in agenda(today, D("2026-04-30")) if "in writing" in item.what]

    assert reminders() == [D("2026-04-05")]
    access_orders.confirm_in_writing(placed, day=today, today=today, by=None)
    assert (reminders(), charged(onvoy)) == ([], {"access_order": "89", "order_cancellation": "50"})


def test_a_lapse_that_was_our_fault_can_be_made_free(onvoy):
    placed, today = order(onvoy), D("2026-03-30")
    access_orders.cancel_lapsed(onvoy.account(), today)
    access_orders.cancel(placed, reason="Strike", is_our_fault=True, today=today, by=None)
    assert charged(onvoy) == {"access_order": "89"}


def test_installation_and_others_charges_raise_the_limit_on_costs(company):
    company.open_account(tariff="fusion-md")
    figures = {"costs": Decimal(900), "installation": Decimal(200), "others": Decimal(50)}
    access_orders.cancel(order(company, "2026-03-01"), reason="Not needed", today=APPLIED, by=None, **figures)
    assert charged(company) == {"cancellation_costs": "550"}


def test_engineering_costs_at_most_a_tenth_over_the_agreed_estimate(onvoy):
    placed, now = order(onvoy), {"today": APPLIED, "by": None}
    for amount in (100, 1000):
        engineering.estimate(placed, amount=Decimal(amount), reason="A new route", **now)
    assert "at most $1,100.00" in pages(engineering.estimate_pdf(placed, APPLIED))[0]
    with pytest.raises(Refusal, match="has not agreed"):
        engineering.charge(placed, cost=Decimal(5), **now)
    engineering.agree(placed, **now)
    with pytest.raises(Refusal, match="so it stands"):
        engineering.estimate(placed, amount=Decimal(2000), reason="More", **now)
    engineering.charge(placed, cost=Decimal(800), **now)
    onvoy.bill("2026-03-02")
    for _ in range(2):
        engineering.charge(placed, cost=Decimal(1500), **now)
    assert charged(onvoy)["additional_engineering"] == "1100"


def test_a_customer_that_declines_the_estimate_pays_nothing(onvoy):
    placed = order(onvoy)
    engineering.estimate(placed, amount=Decimal(1000), reason="A new route", today=APPLIED, by=None)
    engineering.decline(placed, today=APPLIED, by=None)
    assert (placed.status, charged(onvoy)) == ("cancelled", {})


def test_fusion_frees_a_service_that_is_dropped_within_twenty_days_of_its_first_bill(company):
    company.open_account(tariff="fusion-md")
    with pytest.raises(Refusal, match="date of the first bill"):
        quote(company, first_bill_received=D("2026-02-09"))
    company.bill("2026-02-01")
    costs = {"one_time": Decimal(70), "third_party": Decimal(5)}
    assert quote(company, first_bill_received=D("2026-02-09"), **costs).amount == 70
    assert quote(company, first_bill_received=D("2026-02-08"), **costs).amount == Decimal("4041.67")
