from datetime import date
from decimal import Decimal

import pytest

from billing.ledger import adjustments
from common.errors import Refusal
from common.permissions import NotAllowed
from disputes import intake, letters, workflow
from disputes.models import Claim
from tests.company import OUT_OF_STATE, call, pages, refused

APRIL = date(2026, 4, 10)


@pytest.fixture
def claim(owing):
    """$400 of the $1,000 bill is disputed and withheld."""
    owing.pay(600, "2026-03-01")
    owing.dispute(400, withheld=400)
    return Claim.objects.get()


def decide(claim, granted, by, day=APRIL, **more):
    workflow.decide(
        claim, granted=Decimal(granted), reasons="Half the work was ordered.", day=day, today=day, by=by, **more
    )


def recommend(claim, amount, by):
    workflow.recommend(claim, amount=Decimal(amount), reasons="Looks right", today=APRIL, by=by)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"bill_date": "2026-03-01"}, ["column bill_date", "no issued bill"]),
        ({"amount": "600.01"}, ["column amount", "$400.00 is already claimed"]),
        ({"withheld": 11}, ["column withheld"]),
        ({"received": "2026-01-31"}, ["column received", "had not been issued"]),
        ({"lines": "7"}, ["column lines", "lines 1 to 1"]),
        ({"granted": 5}, ["column resolved"]),
        ({"resolved": "2026-02-21", "granted": 11}, ["column granted", "$0.00 to $10.00"]),
        ({"resolved": "2026-02-19"}, ["column resolved", "before 2026-02-20"]),
    ],
)
def test_a_wrong_claim_is_refused(owing, claim, columns, words):
    with refused("disputes.csv, row 2", *words):
        owing.dispute(columns.get("amount", 10), "X2", **{k: v for k, v in columns.items() if k != "amount"})
    assert Claim.objects.count() == 1


def test_a_bill_that_zayo_has_settled_takes_no_further_claim(owing, claim):
    owing.dispute(400, resolved="2026-02-25", granted=1)
    with refused("was settled by Claim X1", "2.6.3"):
        owing.dispute(10, "X2", received="2026-02-26")


def test_nobody_decides_their_own_recommendation_unless_they_work_alone(claim, clerk, manager, settings):
    with pytest.raises(NotAllowed, match="decided by another"):
        decide(claim, 400, manager)
    recommend(claim, 400, manager)
    for user in (manager, clerk):
        with pytest.raises(NotAllowed):
            decide(claim, 400, user)
    settings.ONE_PERSON_OFFICE = True
    decide(claim, 400, manager)
    assert claim.status == "granted"


def test_the_second_of_two_decisions_is_refused(claim, clerk, manager, other_manager):
    recommend(claim, 100, clerk)
    as_the_other_saw_it = Claim.objects.get()
    decide(claim, 100, manager, is_compromise=True)
    with pytest.raises(Refusal, match="decided on 2026-04-10 by manager"):
        decide(as_the_other_saw_it, 400, other_manager)
    assert (Claim.objects.get().granted, claim.standing) == (100, "Compromise")


def test_a_withdrawn_claim_brings_the_late_charges_that_it_put_off(owing, claim, clerk):
    owing.bill("2026-04-01")
    assert owing.columns("ageing", "disputed receivable") == ["400.00 400.00"]
    workflow.withdraw(claim, reason="Our mistake", today=APRIL, by=clerk)
    owing.bill("2026-05-01")
    assert owing.columns("invoices", "late")[2:] == ["0.00", "12.00"]


def test_admitting_an_untimely_claim_takes_late_charges_back(owing, manager):
    owing.bill("2026-04-01")
    owing.dispute(400, received="2026-03-20")
    with refused("a manager must admit it first"):
        owing.dispute(400, received="2026-03-20", resolved="2026-03-25", granted=400)
    intake.admit(Claim.objects.get(), reason="Good customer", today=APRIL, by=manager)
    owing.bill("2026-05-01")
    assert owing.columns("lines", "amount", kind="late") == ["15.00", "-6.00", "9.00"]


def test_a_review_can_only_add_to_a_grant(owing, claim, clerk, manager):
    recommend(claim, 100, clerk)
    decide(claim, 100, manager)
    owing.bill("2026-05-01")
    with pytest.raises(Refusal, match="to 2026-05-07"):
        workflow.request_review(claim, day=date(2026, 5, 8), today=date(2026, 5, 8), by=clerk)
    workflow.request_review(claim, day=date(2026, 5, 7), today=date(2026, 5, 8), by=clerk)
    with pytest.raises(Refusal, match=r"from \$100\.00"):
        recommend(claim, 50, clerk)
    recommend(claim, 400, clerk)
    decide(claim, 400, manager, date(2026, 5, 20))
    owing.bill("2026-06-01")
    assert owing.columns("invoices", "credits late balance_due")[3:] == ["-100.00 9.00 309.00", "-300.00 -9.00 0.00"]
    owing.run("verify")


def test_a_grant_offsets_only_true_ups_of_the_lines_it_named(company):
    company.open_account(tariff="crc-nh")
    for direction in ("originating", "terminating"):
        company.rate(1, tariff="crc-nh", direction=direction, routing="", territory="", account="A1")
    company.import_calls(call(calling="", called="6035550150"), call(direction="T", calling="6035550150", called=""))
    company.bill("2026-02-01")
    company.on("2026-03-01")
    company.dispute(30, lines="1", resolved="2026-02-25", granted=30)
    for today, direction, rate in (
        ("03", "terminating", "0.5"),
        ("04", "originating", "0.8"),
        ("05", "originating", "0.5"),
    ):
        company.rate(rate, tariff="crc-nh", direction=direction, routing="", territory="", account="A1")
        company.bill(f"2026-{today}-01")
    # The grant and the other direction's $50; then $20 that the grant covers; then $30, of which it covers $10.
    assert company.columns("invoices", "new_charges") == ["200.00", "-80.00", "0.00", "-20.00"]
    company.run("verify")


def test_overpayment_interest_takes_the_latest_payments_first(owing):
    owing.pay(900, "2026-02-05")
    owing.pay(100, "2026-03-02", "P2")
    owing.on("2026-04-01")
    owing.dispute(300, resolved="2026-03-20", granted=300)
    owing.bill("2026-04-01")
    # The last $100 was paid only 30 days before. $200 x 1.5% x 55/30.
    assert owing.columns("lines", "amount", element="overpayment_interest") == ["-5.50"]


def test_a_true_up_of_a_paid_bill_earns_interest_too(zayo):
    zayo.rate(1, account="A1", tariff="example-interstate", territory="")
    zayo.import_calls(call(called=OUT_OF_STATE), name="calls.csv")
    zayo.bill("2026-02-01")
    zayo.pay(100, "2026-03-02")
    zayo.bill("2026-04-01")
    zayo.run("withdraw_usage", "calls.csv", "--reason", "Not theirs")
    zayo.bill("2026-06-01")
    assert zayo.columns("invoices", "usage credits")[3:] == ["-100.00 -3.00", "0.00 0.00"]


def test_letters_say_what_is_missing_and_show_the_arithmetic(owing, claim, clerk, manager):
    [page] = pages(letters.acknowledgement(claim))
    assert "incomplete under section 2.6.3" in page
    assert "the specific items disputed" in page
    owing.dispute(400, lines="1")
    intake.attach(claim, "order.pdf", b"proof", today=APRIL, by=clerk)
    assert Claim.objects.get().lacks == []
    recommend(claim, 150, clerk)
    decide(claim, 150, manager)
    [page] = pages(letters.decision(claim))
    for words in ("partly granted", "Half the work", "Less denied $250.00 Granted $150.00", "review is 2026-05-07"):
        assert words in page


def test_a_late_charge_that_is_granted_and_then_falls_away_is_credited_once(owing):
    owing.bill("2026-04-01")
    owing.on("2026-04-10")
    owing.dispute(15, bill_date="2026-04-01", received="2026-04-05", lines="1", resolved="2026-04-10", granted=15)
    owing.pay(1000, "2026-03-01")
    owing.bill("2026-07-01")
    assert owing.columns("invoices", "new_charges balance_due")[3:] == ["-15.00 0.00", "0.00 0.00", "0.00 0.00"]
    owing.run("verify")


def test_a_claim_on_a_late_charge_shields_no_principal(owing):
    owing.charge(500, "2026-03-15")
    owing.bill("2026-04-01")
    owing.pay(1000, "2026-04-02")
    owing.on("2026-04-05")
    owing.dispute(15, bill_date="2026-04-01", received="2026-04-05", lines="2")
    owing.bill("2026-06-01")
    assert owing.columns("invoices", "late")[-1] == "7.50"


def test_a_true_up_that_came_before_the_grant_counts_toward_it(company):
    company.open_account(tariff="crc-nh")
    contract = {"tariff": "crc-nh", "routing": "", "territory": "", "account": "A1"}
    company.rate(1, **contract)
    company.import_calls(call(calling="", called="6035550150"))
    company.bill("2026-02-01")
    company.on("2026-03-01")
    company.dispute(50)
    company.rate("0.6", **contract)
    company.bill("2026-03-01")
    company.dispute(50, resolved="2026-03-01", granted=50)
    company.bill("2026-04-01")
    assert company.columns("invoices", "new_charges") == ["100.00", "-40.00", "-10.00"]


def test_a_grant_cannot_repeat_an_adjustment(owing, claim, clerk, manager):
    details = {"kind": "credit", "amount": Decimal(900), "reason": "Agreed", "token": "t", "by": clerk}
    adjustments.decide(
        adjustments.propose(claim.account, invoice=claim.invoice, **details), approve=True, today=APRIL, by=manager
    )
    owing.dispute(400, resolved="2026-03-01", granted=400)
    owing.bill("2026-05-01")
    # The grant was decided first, and leaves $600 of the $1,000 for the adjustment.
    assert owing.sums("amount", "element", kind="credits") == {"dispute_credit": "-400", "credit": "-600"}


def test_overpayment_interest_follows_a_payment_that_is_entered_late_and_then_comes_back(owing):
    owing.on("2026-04-01")
    owing.dispute(200, resolved="2026-03-20", granted=200)
    owing.bill("2026-04-01")
    owing.pay(1000, "2026-02-15")
    owing.bill("2026-05-01")
    owing.pay(1000, "2026-02-15", returned="2026-05-02")
    owing.bill("2026-06-01")
    # $200 x 1.5% x 45/30.
    assert owing.sums("amount", "bill_date", element="overpayment_interest") == {
        "2026-05-01": "-4.5",
        "2026-06-01": "4.5",
    }
