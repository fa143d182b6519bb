"""Money that is both typed and reported by the bank, or that the bank reports again under another date."""

from datetime import date

import pytest

from billing.bank import decisions
from billing.bank.models import BankItem
from billing.ledger import payments
from billing.ledger.models import Payment
from common.admin.links import url_of
from tests.billing.bank.statements import FIRST, SECOND, TODAY, ach, lockbox, statement

CHECK = statement(f"16,116,40000,Z,R1,0007711,{FIRST}", day="260216")


def typed(reference, amount, day="2026-02-16", account="A1", **columns):
    return {"account": account, "reference": reference, "date": day, "amount": amount, "method": "check"} | columns


@pytest.mark.parametrize(
    ("rows", "is_firm"),
    [
        ([typed("7711", 400, "2026-02-02")], False),
        ([typed("Check #7711", 400, "2026-02-02")], False),
        ([typed("7711", 40)], False),
        ([typed("7711-A", 300), typed("7711-B", 100)], False),
        ([typed("7711", 300), typed("7711", 100, account="A2")], False),
        ([typed("7710", 400, "2026-02-02"), typed("7711", 40, account="A2")], True),
    ],
    ids=["deposited late", "labeled", "slip in the amount", "two references", "two accounts", "other money"],
)
def test_a_check_that_was_typed_first_is_not_firm(desk, owing, rows, is_firm):
    owing.load(payments=rows)
    desk.confirm(CHECK)
    assert len(desk.paid()) == len(rows) + is_firm


def test_a_check_typed_on_two_accounts_is_tied_whole_and_returned_whole(desk, owing, client, clerk, auditor):
    owing.load(payments=[typed("7711", 300), typed("7711", 100, account="A2")])
    desk.confirm(CHECK, statement("16,555,40000,Z,R2,7711,NSF", day="260218"))
    credit, returned = BankItem.objects.order_by("pk")
    assert returned.returns.reference == "7711"
    url = url_of(credit, "already_entered")
    answers = {"payment": Payment.objects.get(amount=300).pk}
    client.force_login(auditor)
    assert client.post(url, answers).status_code == 403
    client.force_login(clerk)
    assert b"Payment 7711 of A1 and 1 more" in client.get(url).content
    for _ in range(2):
        client.post(url, answers)
    decisions.confirm_return(returned, returned.returns, today=TODAY, by=clerk)
    assert desk.paid() == ["A1 300.00  2026-02-18", "A2 100.00  2026-02-18"]
    owing.run("verify")


def test_of_two_equal_credits_with_one_typed_the_other_enters(desk, owing, clerk):
    owing.load(payments=typed("X", 5))
    desk.confirm(statement("16,165,500,Z,R1,,A1", "16,165,500,Z,R2,,A1"))
    decisions.confirm_as_entered(BankItem.objects.first(), Payment.objects.get(), by=clerk)
    assert desk.items("status firm")[1] == "waiting yes"


def test_a_bank_payment_that_was_moved_is_not_taken_for_a_typed_one(desk, owing, clerk):
    desk.confirm(statement("16,165,500,Z,R1,,A1"))
    payments.move(Payment.objects.get(), owing.account("A2"), reason="Theirs", today=TODAY, by=clerk)
    desk.confirm(statement("16,165,500,Z,R2,,A2", day="260211"))
    assert desk.paid() == ["A2 5.00", "A2 5.00"]


def test_a_return_that_was_typed_is_not_proposed_for_another_check(desk, owing, client, clerk):
    owing.load(payments=[typed("7711", 400, returned="2026-02-17"), typed("7712", 400, returned="")])
    desk.confirm(statement("16,555,40000,Z,R2,7711,NSF ALDER LONG DISTANCE", day="260218"))
    item = BankItem.objects.get()
    assert item.returns is None
    assert "on file already, as Returned payment 7711" in item.basis
    client.force_login(clerk)
    client.post(url_of(item, "already_entered"), {"payment": Payment.objects.get(kind="return").pk})
    assert (desk.items(), desk.paid()) == (["confirmed 400.00"], ["A1 400.00", "A1 400.00  2026-02-17"])


def test_a_payment_typed_after_the_banks_is_remarked_on(desk, owing, client, clerk):
    desk.confirm(statement("16,165,40000,Z,R1,88,A1", day="260216"))
    assert "may be the same money as Payment R1" in owing.load(payments=typed("FEB", 400, "2026-02-13"))
    assert "may be the same money as Payment R1" in owing.load(payments=typed("88", 40, "2026-02-02"))
    assert "same money" not in owing.load(payments=[typed("771", 7), typed("772", 7), typed("X", 400, "2026-02-02")])
    assert "may be the same money as Payment 771" in owing.load(payments=typed("CK 771", 7))
    client.force_login(clerk)
    assert b"may be the same money" in client.get(url_of(Payment.objects.get(reference="FEB"))).content


HEADER = "Date,Description,Amount,Reference\n"


@pytest.mark.parametrize(
    "files",
    [
        (f"{HEADER}2/10/2026,{FIRST},400,T5\n", f"{HEADER}2/11/2026,{FIRST},400,T5\n"),
        (f"{HEADER}2/10/2026,PENDING {FIRST},400,T5\n", f"{HEADER}2/10/2026,WIRE {FIRST},400,T5\n"),
        (ach(40000, FIRST), ach(40000, FIRST, settled="042")),
        (lockbox((40000, 7, "ALDER", FIRST)), lockbox((40000, 7, "ALDER", FIRST), deposited="260211")),
        (statement(f"16,165,40000,Z,,,{FIRST}", modifier=3), statement(f"16,165,40000,Z,R1,,{FIRST}", day="260211")),
    ],
    ids=["posted later", "worded again", "settled later", "deposited later", "intraday"],
)
def test_a_credit_that_comes_again_in_one_layout_enters_once(desk, files):
    for order in (files, files[::-1]):
        assert desk.trial(order) == desk.trial(order, confirms_each=False) == ("A1 400.00 2026-02-01",)


def test_an_intraday_credit_that_was_posted_the_next_day_is_not_voided(desk, clerk):
    intraday = statement(f"16,165,40000,Z,,,{FIRST}", modifier=3)
    desk.confirm(intraday, statement("16,475,100,Z,R0,,"), statement(f"16,165,40000,Z,R1,,{FIRST}", day="260211"))
    posted = BankItem.objects.get(date=date(2026, 2, 11))
    decisions.confirm_as_repeat(posted, BankItem.objects.get(status="confirmed"), by=clerk)
    assert desk.items("kind status") == ["credit confirmed", "return retracted", "credit repeat"]
    decisions.separate(posted, by=clerk)
    assert desk.items("kind status") == ["credit confirmed", "return waiting", "credit waiting"]
    decisions.confirm_as_repeat(posted, BankItem.objects.get(status="confirmed"), by=clerk)
    desk.confirm(statement(status=3, time="0900"))
    assert desk.paid() == ["A1 400.00 2026-02-01"]
    desk.confirm(statement(status=2, day="260211", time="0900"))
    assert desk.paid() == []


def test_a_return_with_no_sign_is_never_entered_as_a_payment(desk):
    rows = [f"2/10/2026,Returned Item,{FIRST},400", f"2/10/2026,,NSF RETURN {FIRST},9", f"2/10/2026,ACH,{SECOND},5"]
    desk.confirm("\n".join(["Date,Type,Description,Amount", *rows]))
    assert desk.items("kind status") == ["return waiting", "credit waiting", "credit confirmed"]


def test_a_remittance_that_pays_only_an_unknown_bill_is_not_firm_for_another_that_it_lists(desk):
    desk.confirm(ach(40000, f"RMR*IV*{FIRST}**0~RMR*IV*OTHER-77**400~"))
    assert desk.items("status firm") == ["waiting no"]
