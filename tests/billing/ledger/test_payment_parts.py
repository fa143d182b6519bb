from datetime import date
from decimal import Decimal

import pytest

from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.models import Payment
from tests.company import refused

HEADER = "account,reference,date,amount,invoice\n"
CHECK_88 = HEADER + "A1,88,2026-03-02,425,ZAYO-000001\nA1,0088,3/2/2026,400,zayo-000002\nA1,88,2026-03-02,75,\n"
MARCH = date(2026, 3, 2)


@pytest.fixture
def two_bills(owing):
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-01")
    owing.on(MARCH)
    return owing


def parts(company):
    return company.columns("payments", "reference amount bill_date invoice")


def test_rows_that_name_different_bills_are_one_payment_which_loads_once_and_can_be_corrected(two_bills):
    assert "1 added, 0 updated, 0 unchanged" in two_bills.load(payments=CHECK_88)
    assert Payment.objects.get().amount == 900
    assert parts(two_bills) == [
        "88 425.00 2026-02-01 ZAYO-000001",
        "88 400.00 2026-03-01 ZAYO-000002",
        "88 75.00  ",
    ]
    for again in (CHECK_88, two_bills.run("export", "payments"), HEADER + "A1,88,2026-03-02,900,"):
        assert "0 added, 0 updated, 1 unchanged" in two_bills.load(payments=again)
    two_bills.load(payments=HEADER + "A1,88,2026-03-02,400,ZAYO-000001\nA1,88,2026-03-02,500,ZAYO-000002")
    assert Payment.objects.get().named_bills == {"2026-02-01": "400.00", "2026-03-01": "500.00"}
    two_bills.load(payments="account,reference,returned\nA1,088,2026-03-02")
    assert two_bills.columns("payments", "amount returned") == ["400.00 2026-03-02", "500.00 2026-03-02"]
    two_bills.run("verify")


def test_parts_that_could_be_misread_are_refused_in_their_own_row(two_bills):
    first = "A1,88,2026-03-02,425,ZAYO-000001\n"
    for text, words in [
        (HEADER + first + "A1,88,2026-03-01,425,ZAYO-000002", "row 3, column date: row 2 is a part"),
        (HEADER + first + "A1,88,2026-03-02,400,ZAYO-000001", "row 3, column account: row 2 has the same key"),
        (HEADER + "A1,88,2026-03-02,-5,ZAYO-000002\n" + first, "row 2, column amount: a payment is more than zero"),
        (HEADER + "A1,88,2026-03-02,5,ZAYO-9\n" + first, "row 2, column invoice: A1 has no issued bill numbered"),
        (
            "account,reference,date,amount,paying\n" + first + "A1,88,2026-03-02,425,ZAYO-000002",
            "row 3, column reference: row 2 is the same but for paying, which is not read",
        ),
        (
            "account,reference,date,amount,invoice,bill_date\nA1,88,2026-03-02,425,ZAYO-000001,2026-03-01",
            "row 2, column bill_date: ZAYO-000001 is dated 2026-02-01",
        ),
    ]:
        with refused(words):
            two_bills.load(payments=text)
    assert not Payment.objects.exists()


def test_a_reference_is_the_same_without_its_zeros_by_any_door(owing, clerk):
    owing.pay(50, "2026-03-02", "00771")
    owing.pay(50, "2026-03-02", "771")
    payments.receive(payments.Receipt(owing.account(), "0771", MARCH, Decimal(50)), today=MARCH, by=clerk)
    with refused("Payment 00771 is on file with amount 50.00"):
        owing.pay(60, "2026-03-02", "771")
    payments.undo(Payment.objects.get(), kind=Payment.Kind.VOID, day=MARCH, today=MARCH, by=clerk)
    owing.pay(60, "2026-03-02", "771")
    owing.pay(60, "2026-03-02", "00771")
    owing.pay(5, "2026-03-02", "7710")
    assert owing.columns("payments", "reference amount") == ["771 60.00", "7710 5.00"]


def test_older_books_with_both_spellings_keep_both_payments(owing):
    owing.on(MARCH)
    payments.enter(owing.account(), reference="00771", date=MARCH, amount=Decimal(50))
    payments.enter(owing.account(), reference="771", date=MARCH, amount=Decimal(70))
    assert "2 unchanged" in owing.load(payments=owing.run("export", "payments"))


def test_older_books_with_two_spellings_of_an_account_give_each_its_own_payment(owing):
    owing.open_account("A2")
    Account.objects.filter(ban="A2").update(ban="a1")
    owing.on(MARCH)
    owing.load(payments=HEADER + "A1,88,2026-03-02,40,\na1,88,2026-03-02,60,")
    assert owing.columns("payments", "account amount") == ["A1 40.00", "a1 60.00"]
