from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.bank import decisions
from billing.bank.models import BankItem
from billing.ledger.models import Payment
from common.admin.links import list_url, url_of
from common.errors import Refusal
from tests.billing.bank.statements import FIRST, SECOND, TODAY, statement
from tests.company import refused


def paid(company):
    return sorted(company.columns("payments", "account reference date amount method bill_date returned"))


def test_credits_are_matched_by_invoice_then_account_then_amount(bank):
    cases = {
        "16,165,40000,Z,B1,,RMR*IV*ZAYO-000001**400": ({FIRST: "400.00"}, True),
        "16,165,25000,Z,B2,INVzayo000001,": ({FIRST: "250.00"}, True),
        "16,195,125000,Z,B3,,ZAYO 000002 AND ZAYO 000001": ({FIRST: "1000.00", SECOND: "250.00"}, True),
        "16,195,110000,Z,B4,,ZAYO 000002 AND ZAYO 000001": ({FIRST: "1000.00", SECOND: "100.00"}, False),
        "16,165,100,Z,B5,,ZAYO-000001 FOR A2": ({FIRST: "1.00"}, False),
        "16,142,100000,Z,B6,,ACCOUNT A2": ({"A2": "1000.00"}, True),
        "16,115,25000,Z,B7,,LOCKBOX": ({SECOND: "250.00"}, False),
        "16,354,25000,Z,B8,,INTEREST": ({}, False),
        "16,165,777,Z,B9,,ZAYO-0000012 A12": ({}, False),
        "16,165,777,Z,C1,,A1 A2": ({}, False),
    }
    assert [(item.shares, item.is_firm) for item in bank(*cases)] == list(cases.values())
    assert not Payment.objects.exists()


def test_an_amount_that_two_accounts_owe_is_left_to_the_clerk(bank, owing):
    owing.pay(750, "2026-02-02")
    [item] = bank("16,115,25000,Z,B1,,")
    assert (item.shares, item.basis) == ({}, "2 accounts owe this amount")


def test_every_transaction_is_counted_and_overlapping_statements_propose_it_once(bank):
    twin = "16,115,500,Z,,,LOCKBOX"
    assert len(bank(twin, twin, "16,165,900,Z,B1,,PENDING", "16,475,100,Z,B2,,CHECK PAID")) == 3
    assert bank.said == "bank.bai2: 3 to confirm, 1 debits and notes\n"
    assert len(bank(twin, twin, twin, "16,165,900,Z,B1,,POSTED")) == 1
    assert bank.said == "bank.bai2: 1 to confirm, 3 already on file\n"
    assert bank(twin, twin, twin, "16,165,900,Z,B1,,POSTED") == []
    assert "imported before" in bank.said
    assert bank("16,165,900,Z,T1,,", status=4) == []
    with refused("row 4", "CAD"):
        bank(twin, currency="CAD")


def test_a_clerk_uploads_splits_and_confirms_a_credit_once(bank, owing, client, clerk):
    client.force_login(clerk)
    upload = SimpleUploadedFile("bank.bai2", statement("16,115,110000,Z,B1,4471,ACME").encode())
    client.post(list_url(BankItem, "upload"), {"file": upload})
    url = url_of(BankItem.objects.get(), "confirm")
    answers = {"paying__1": FIRST, "amount__1": "1000", "paying__2": "A2", "amount__2": "100"}
    assert b"come to $1,099.99, not $1,100.00" in client.post(url, answers | {"amount__2": "99.99"}).content
    assert client.post(url, answers).status_code == 302
    assert b"already confirmed" in client.post(url, answers).content
    assert paid(owing) == ["A1 4471 2026-02-10 1000.00 check 2026-02-01 ", "A2 4471 2026-02-10 100.00 check  "]
    owing.run("verify")


def test_confirming_firm_matches_keeps_equal_credits_apart_and_leaves_the_doubtful(bank, owing, client, clerk):
    bank("16,165,300,Z,B1,,A1", "16,165,300,Z,B1,,A1", "16,115,25000,Z,B2,,")
    client.force_login(clerk)
    shown = client.get(list_url(BankItem, "confirm_firm")).context["form"]["items"].value()
    bank("16,165,400,Z,B3,,A1")
    client.post(list_url(BankItem, "confirm_firm"), {"items": shown})
    assert owing.columns("payments", "amount") == ["3.00", "3.00"]
    assert sorted(BankItem.objects.filter(status="waiting").values_list("amount", flat=True)) == [4, 250]


def test_a_payment_entered_by_hand_is_not_entered_again(bank, owing, clerk):
    [item] = bank(f"16,115,100000,Z,B1,,{FIRST}")
    owing.pay(1000, "2026-02-08")
    assert decisions.confirm_firm_matches([item.pk], today=TODAY, by=clerk) == 0
    decisions.confirm_as_entered(item, Payment.objects.get(), by=clerk)
    assert (item.status, Payment.objects.count()) == ("confirmed", 1)


def test_a_returned_item_finds_its_payment_and_undoes_it(bank, owing, clerk):
    first, second = bank("16,115,5000,Z,B1,4471,A1", "16,115,5000,Z,B2,4472,A2")
    [returned] = bank("16,555,5000,Z,B3,4472,NSF", day="260213")
    assert returned.basis == "No payment has this amount"
    decisions.confirm_firm_matches([first.pk, second.pk], today=TODAY, by=clerk)
    returned.refresh_from_db()
    decisions.confirm_return(returned, returned.returns, today=TODAY, by=clerk)
    assert paid(owing) == ["A1 4471 2026-02-10 50.00 check  ", "A2 4472 2026-02-10 50.00 check  2026-02-13"]
    owing.run("verify")


def test_a_dismissed_item_can_be_reopened_but_not_by_an_auditor(bank, clerk, auditor):
    [item] = bank("16,165,100,Z,B1,,A1")
    decisions.dismiss(item, reason="Rent", by=clerk)
    with pytest.raises(Refusal, match="already dismissed"):
        decisions.confirm_credit(item, {"A1": Decimal(1)}, today=TODAY, by=clerk)
    with pytest.raises(Refusal, match="may not"):
        decisions.reopen(item, by=auditor)
    decisions.reopen(item, by=clerk)
    assert BankItem.objects.get().is_waiting


def test_verify_finds_an_item_that_differs_from_its_statement(bank, owing):
    bank("16,165,100,Z,B1,,A1")
    BankItem.objects.update(amount=2)
    with refused("row 4", "not in the statement"):
        owing.run("verify")
