from datetime import date
from decimal import Decimal

import pytest

from billing.ledger import payments
from common.errors import Refusal
from common.permissions import NotAllowed
from deposits import reviews, workflow
from deposits.models import Deposit, DepositEvent
from deposits.statements import deposit_pdf
from tests.company import pages, refused

MARCH_15 = date(2026, 3, 15)  # 73 days, a fifth of a year, from New Year's Day.


def deposit(company, amount, reference="D1", **columns):
    usual = {"reference": reference, "account": "A1", "kind": "deposit", "received": "2026-01-01"}
    company.load(deposits=usual | {"amount": amount} | columns)


def books(company):
    company.run("verify")
    return {row["book"]: row["balance"] for row in company.export("balances") if Decimal(row["balance"])}


@pytest.mark.parametrize(
    ("tariff", "kind", "most"),
    [
        ("zayo-mt", "deposit", 300),
        ("zayo-mt", "advance", 200),
        ("onvoy-mt", "deposit", 200),
        ("fusion-md", "advance", 140),
    ],
)
def test_the_cap_counts_all_that_is_held(company, tariff, kind, most):
    company.open_account(tariff=tariff, estimated_monthly=100)
    company.charge(40)
    deposit(company, most - 10, kind=kind)
    with refused("column amount", "at most $10.00"):
        deposit(company, "10.01", "D2", kind=kind)
    deposit(company, 10, "D2", kind=kind)


def test_a_month_is_the_average_bill_if_that_beats_the_estimate(owing):
    owing.bill("2026-03-01")
    with refused("the cap is $1,500.00 (3 x $500.00 a month, zayo-mt 2.5.2)"):
        deposit(owing, 1501)


def test_a_longer_term_raises_zayos_cap_and_a_manager_can_add_to_it(zayo, clerk, manager):
    zayo.load(services={"service": "S", "account": "A1", "monthly": 100, "start": "2026-01-01", "term_months": 12})
    details = {"reference": "D1", "account": zayo.account(), "kind": "deposit", "amount": Decimal(1250)}
    extra = {"allowance": Decimal(50), "allowance_reason": "Termination charge"}
    with pytest.raises(Refusal, match=r"cap is \$1,200\.00"):
        workflow.enter(Deposit(**details), today=MARCH_15, by=clerk)
    with pytest.raises(NotAllowed):
        workflow.enter(Deposit(**details, **extra), today=MARCH_15, by=clerk)
    requested = workflow.enter(Deposit(**details, **extra), today=MARCH_15, by=manager)
    assert (requested.status_on(MARCH_15), books(zayo)) == ("requested", {})
    assert "we ask for $1,250.00" in pages(deposit_pdf(requested, MARCH_15))[0]


def test_what_a_tariff_lacks_is_refused(company):
    company.open_account(tariff="crc-nh", estimated_monthly=100)
    with refused("column kind", "no provision for advance payments"):
        deposit(company, 10, kind="advance")
    with refused("column annual_rate", "no interest"):
        deposit(company, 10, annual_rate=2)


def test_a_part_applied_to_overdue_charges_stops_earning(owing, manager):
    deposit(owing, 3000, annual_rate=2)
    held = Deposit.objects.get()
    with pytest.raises(Refusal, match=r"\$0\.00 is overdue"):
        workflow.apply_to_overdue(held, amount=Decimal(1000), today=date(2026, 3, 3), by=manager)
    for _ in range(2):
        workflow.apply_to_overdue(held, amount=Decimal(1000), today=MARCH_15, by=manager)
    may_27 = date(2026, 5, 27)
    for _ in range(2):
        workflow.give_back(held, kind=DepositEvent.Kind.REFUNDED, day=may_27, today=may_27, by=manager)
    owing.bill("2026-06-01")
    # $1,000 for a fifth of a year and $2,000 for two fifths, at 2%. The March 3 late charge is still owed.
    assert owing.columns("deposits", "status interest") == ["released 20.00"]
    assert books(owing) == {
        "cash": "980.00",
        "receivables": "15.00",
        "intrastate": "-1000.00",
        "late_charges": "-15.00",
        "interest": "20.00",
    }
    assert "Refunded -$2,020.00" in pages(deposit_pdf(Deposit.objects.get(), may_27))[0]


def test_interest_stops_at_the_first_attempt_to_return_it(owing, manager):
    deposit(owing, 3000, annual_rate=2)
    workflow.note_return_attempt(Deposit.objects.get(), day=MARCH_15, today=MARCH_15, by=manager)
    owing.on("2026-12-31")
    assert owing.columns("deposits", "status interest") == ["held 12.00"]


def test_a_deposit_on_file_cannot_be_rewritten(owing):
    deposit(owing, 100, released="2026-01-20")
    for change in ({"amount": 101}, {"released": "2026-01-21"}, {"released": ""}, {"received": "2026-01-02"}):
        with refused(f"column {next(iter(change))}"):
            owing.load(deposits={"reference": "D1"} | change)


def test_closing_applies_the_deposit_and_the_rest_is_refunded(owing, manager):
    deposit(owing, 3000, annual_rate=2)
    owing.pay(1000, "2026-02-10")
    owing.load(services={"service": "S", "account": "A1", "monthly": 300, "start": "2026-02-01"})
    owing.bill("2026-03-01")
    owing.load(accounts={"account": "A1", "closed": MARCH_15})
    owing.pay(100, "2026-03-02", "P2")
    owing.bill("2026-04-01")
    # Half of March comes back. The deposit paid the $500 that fell due on March 31.
    assert owing.columns("invoices", "recurring late credits balance_due")[-1] == "-150.00 0.00 -3012.00 -2662.00"
    details = {"reference": "R", "method": "check", "note": "Closed", "today": date(2026, 4, 2), "by": manager}
    payments.refund(owing.account(), amount=Decimal(2662), **details)
    owing.bill("2026-09-01")
    assert owing.columns("invoices", "bill_date payments balance_due")[-1] == "2026-05-01 -2662.00 0.00"
    assert books(owing).keys() == {"cash", "intrastate", "interest"}


def test_late_payers_may_be_asked_and_onvoys_prompt_payers_are_due_theirs_back(owing):
    owing.open_account("A2", "onvoy-mt", estimated_monthly=100)
    deposit(owing, 200, account="A2")
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-01")
    assert [list(reviews.late_payers(date(2026, 3, 31))), list(reviews.due_back(date(2026, 12, 31)))] == [[], []]
    assert list(reviews.late_payers(date(2026, 4, 1))) == [(owing.account(), 2, 2250)]
    assert [why for _, why in reviews.due_back(date(2027, 1, 1))] == ["12 months of prompt payment (2.IV.A(1))"]


def close(company, day, *, billing_on):
    company.load(accounts={"account": "A1", "closed": day})
    company.bill(billing_on)
    company.run("verify")
    return company.columns("invoices", "late credits balance_due")[-1]


def test_the_deposit_follows_a_closing_day_that_is_corrected_after_it_was_billed(owing):
    deposit(owing, 3000, annual_rate="3.65")  # 30 cents a day. The bill is due on March 3.
    assert close(owing, "2026-03-03", billing_on="2026-04-01") == "0.00 -3018.30 -2018.30"
    assert close(owing, "2026-03-13", billing_on="2026-05-01") == "15.00 -3.00 -2006.30"
    assert close(owing, "2026-03-02", billing_on="2026-06-01") == "-15.00 3.30 -2018.00"
    # It never closed, so the deposit is still held, and the bill was late from March through June.
    assert close(owing, "", billing_on="2026-07-01") == "60.00 3018.00 1060.00"
    assert owing.columns("deposits", "status") == ["held"]


def test_a_closing_that_is_entered_late_takes_back_the_late_charges_that_the_deposit_covers(owing, manager):
    deposit(owing, 600)
    owing.bill("2026-04-01")
    # Only $400 was late, on March 3 and on April 3: $12 in all, of which $15 was billed.
    assert close(owing, "2026-03-02", billing_on="2026-05-01") == "-3.00 -600.00 412.00"
    with pytest.raises(Refusal, match="was released on 2026-03-02"):
        workflow.give_back(Deposit.objects.get(), kind="refunded", day=date(2026, 3, 1), today=MARCH_15, by=manager)


def test_zayos_advance_is_months_of_usage_alone(owing):
    owing.load(accounts={"account": "A1", "estimated_monthly": 100})
    with refused("the cap is $200.00"):
        deposit(owing, 201, kind="advance")


def test_a_tariff_can_leave_one_time_charges_out_of_a_deposits_cap(zayo):
    zayo.revise_terms('terms.deposit = { months = 3, month_of = "service", section = "2.5.2" }')
    zayo.load(services={"service": "S", "account": "A1", "monthly": 100, "start": "2026-02-01"})
    zayo.charge(1000)
    zayo.bill("2026-02-01")
    with refused("the cap is $300.00"):
        deposit(zayo, 301)
    deposit(zayo, 300)
    zayo.load(services={"service": "S", "monthly": 50})
    zayo.bill("2026-03-01")  # The two bills average $50.
    assert [why for _, why in reviews.due_back(MARCH_15)] == ["$150.00 more is held than the cap now allows"]


def test_a_deposit_is_reviewed_for_three_months_after_a_service_ends(owing):
    deposit(owing, 100)
    owing.load(services={"service": "S", "account": "A1", "monthly": 10, "start": "2026-01-01", "end": MARCH_15})
    reasons = [[why for _, why in reviews.due_back(date(2026, month, 16))] for month in (2, 3, 6)]
    assert reasons == [[], ["Service S ended on 2026-03-15"], []]


def test_a_cancelled_request_names_who_cancelled_it(owing, clerk):
    request = Deposit(reference="D", account=owing.account(), kind="deposit", amount=Decimal(5))
    workflow.cancel_request(workflow.enter(request, today=MARCH_15, by=None), by=clerk)
    assert Deposit.history.first().history_user == clerk
