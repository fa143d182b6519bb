"""Statements that correct, delete or repeat one another."""

from itertools import permutations

import pytest

from billing.bank import decisions
from billing.bank.models import BankItem
from billing.ledger import payments
from billing.ledger.models import Payment
from common.admin.links import url_of
from tests.billing.bank.statements import FIRST, SECOND, TODAY, statement

WRONG = statement(f"16,165,150000,Z,R1,,{FIRST}", f"16,165,25000,Z,R2,,{SECOND}")
RIGHT = statement(f"16,165,15000,Z,R1,,{FIRST}", f"16,165,25000,Z,X9,,{SECOND}", status=3)
INTRADAY = statement(f"16,165,40000,Z,,,PENDING {FIRST}", modifier=3)
FINAL = statement(f"16,142,40000,Z,R7,,{FIRST}", f"16,142,40000,Z,R8,,{FIRST}")


@pytest.mark.parametrize(
    ("files", "paid"),
    [
        ((WRONG, RIGHT), ("A1 150.00 2026-02-01", "A2 250.00 2026-02-01")),
        ((INTRADAY, FINAL), ("A1 400.00 2026-02-01", "A1 400.00 2026-02-01")),
        ((WRONG, statement(status=2, time="0700")), ()),
    ],
    ids=["correction", "final", "deletion"],
)
def test_the_books_end_as_the_bank_last_said_in_any_order(desk, files, paid):
    for order in permutations(files):
        assert desk.trial(order) == paid
        assert desk.trial(order, confirms_each=False) == paid
        assert desk.trial(["".join(order), *order]) == paid


def test_a_correction_leaves_other_days_and_accounts_and_later_updates_alone(desk):
    other_day = statement("16,165,100,Z,R1,,A1", day="260211")
    other_account = statement("16,165,200,Z,R1,,A1").replace("03,555", "03,556")
    later = statement("16,165,300,Z,R3,,A1", time="0900")
    desk.take(other_day, other_account, later, statement("16,165,400,Z,R4,,A1", status=3))
    assert desk.items() == ["waiting 1.00", "waiting 2.00", "waiting 3.00", "waiting 4.00"]


def test_a_clerk_voids_a_corrected_credit_once_and_no_fee_follows(desk, client, clerk, owing):
    desk.confirm(statement(f"16,115,150000,Z,R1,77,{FIRST}"))
    said = desk.take(statement(f"16,115,15000,Z,R1,77,{FIRST}", status=3))
    assert said == "file: 1 to confirm, and it takes back 1 reported before\n"
    assert desk.items("kind status account amount")[2] == "return waiting A1 1500.00"
    client.force_login(clerk)
    url = url_of(BankItem.objects.get(kind="return"), "take_back")
    assert client.post(url).status_code == 302
    assert b"already confirmed" in client.post(url).content
    assert (desk.paid(), desk.items()[0]) == ([], "retracted 1500.00")
    owing.bill("2026-03-01")
    assert owing.sums("amount", "account", kind="one_time") == {"A1": "1000", "A2": "250"}


def test_a_day_that_is_deleted_and_sent_again_is_paid_once(desk):
    credit = f"16,165,40000,Z,R1,,{FIRST}"
    desk.confirm(statement(credit))
    desk.take(statement(status=2, time="0700"), statement(credit, time="0800"))
    assert desk.items() == ["confirmed 400.00", "retracted 400.00"]
    desk.confirm(statement(status=2, time="0900"))
    assert desk.paid() == []
    desk.confirm(statement(credit, time="1000"))
    assert desk.paid() == ["A1 400.00 2026-02-01"]


def test_a_correction_follows_a_payment_that_was_moved(desk, owing, clerk):
    desk.confirm(statement("16,165,500,Z,R1,,A1"))
    payments.move(Payment.objects.get(), owing.account("A2"), reason="Theirs", today=TODAY, by=clerk)
    desk.confirm(statement(status=3))
    assert desk.paid() == []


def test_a_correction_of_the_payer_moves_the_money(desk):
    desk.confirm(statement(f"16,165,500,Z,,,{FIRST}"), statement(f"16,165,500,Z,,,{SECOND}", status=3))
    assert desk.paid() == ["A2 5.00 2026-02-01"]


def test_two_final_updates_with_their_own_references_are_two_payments(desk):
    desk.confirm(statement("16,165,500,Z,R1,,A1"), statement("16,165,500,Z,R2,,A1"))
    assert desk.paid() == ["A1 5.00", "A1 5.00"]


def test_an_intraday_credit_that_the_final_statement_lacks_is_put_before_a_clerk(desk, clerk):
    desk.confirm(INTRADAY, statement(f"16,165,4000,Z,R7,,{FIRST}", f"16,165,40000,Z,R8,,{SECOND}"))
    assert desk.items("kind status account amount firm") == [
        "credit confirmed A1 400.00 yes",
        "credit waiting A1 40.00 no",
        "credit confirmed A2 400.00 yes",
        "return waiting A1 400.00 no",
    ]
    decisions.confirm_take_back(BankItem.objects.get(kind="return"), today=TODAY, by=clerk)
    desk.confirm(INTRADAY)
    assert desk.paid() == ["A1 40.00 2026-02-01", "A2 400.00 2026-02-01"]


def test_dismissing_the_intraday_credit_neither_loses_nor_enters_the_final_one(desk, clerk):
    desk.take(INTRADAY)
    decisions.dismiss(BankItem.objects.get(), reason="Wait for the final", by=clerk)
    desk.confirm(statement(f"16,165,40000,Z,R7,,{FIRST}"))
    assert desk.items("status firm") == ["dismissed no", "waiting no"]
    decisions.reopen(BankItem.objects.get(status="dismissed"), by=clerk)
    assert desk.items("status firm") == ["repeat no", "waiting yes"]


@pytest.mark.parametrize("code", [552, 555, 557, 558, 566])
def test_a_reversal_finds_its_payment_by_the_invoice(desk, clerk, code):
    desk.confirm(statement(f"16,165,5000,Z,R1,,{FIRST}", f"16,165,5000,Z,R2,,{SECOND}"))
    desk.confirm(statement(f"16,{code},5000,Z,R5,,REVERSAL {SECOND}", day="260213"))
    assert desk.items("kind status account firm")[2] == "return waiting A2 no"
    reversal = BankItem.objects.get(kind="return")
    decisions.confirm_return(reversal, reversal.returns, today=TODAY, by=clerk)
    assert desk.paid() == ["A1 50.00 2026-02-01", "A2 50.00 2026-02-01 2026-02-13"]


def test_a_return_that_the_bank_corrects_away_offers_the_money_again(desk, clerk):
    desk.confirm(statement("16,165,5000,Z,R1,,A1"), statement("16,552,5000,Z,R5,,A1", day="260213"))
    reversal = BankItem.objects.get(kind="return")
    decisions.confirm_return(reversal, reversal.returns, today=TODAY, by=clerk)
    desk.confirm(statement(day="260213", status=3))
    assert desk.items("kind status account amount firm")[2] == "credit waiting A1 50.00 no"
