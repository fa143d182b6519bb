"""Statements that version 0.2.0 imported. It knew nothing of reversals, corrections or intraday statements."""

from billing.bank import entries
from billing.bank.bai2 import read_file
from billing.bank.items import items_in
from billing.bank.models import BankFile, BankItem
from common.files.storage import keep_document
from tests.billing.bank.statements import FIRST, SECOND, TODAY, statement

TWIN = "16,115,500,Z,,,Lockbox A1"
WITH_A_REVERSAL = statement(f"16,165,40000,Z,R1,C1,{FIRST}", TWIN, TWIN, "16,552,500,Z,R5,,A1")
# What that version stored for the three credits.
FINGERPRINTS = [
    "926969437a9b2e3793680c67ec0cb9a7a628b7cdb0cd2c46801488425088e3c1",
    "178fe7f8c231c356d7a84fe48b2f4b3770a98925e019bb87b83564b5a1714232",
    "b2118019740623b4594585273622dfb3345e2d6bbb1aec6d768a2770382dd4cb",
]
INTRADAY = statement(f"16,165,25000,Z,,,{SECOND}", modifier=3)
FINAL = statement(f"16,165,25000,Z,R7,,{SECOND}")


def stored_earlier(content, *, paid_to=None):
    """Leave the rows that version would have left, and return the items."""
    credits = [item for _, item in items_in(read_file("old", content.encode())) if item.kind == "credit"]
    document = keep_document(content.encode(), ".bai2")
    file = BankFile.objects.create(name="old", document=document, proposed=len(credits), repeated=0, passed_over={})
    for item in credits:
        item.file = file
        item.is_firm = True
        item.save()
        if paid_to:
            entries.enter_credit(item, {paid_to: item.amount}, today=TODAY, by=None)
    return credits


def test_its_items_keep_their_identity_and_the_reversal_that_it_passed_over_is_found(desk):
    assert [item.fingerprint for item in stored_earlier(WITH_A_REVERSAL, paid_to="A1")] == FINGERPRINTS
    paid = desk.paid()
    said = desk.confirm(WITH_A_REVERSAL, WITH_A_REVERSAL.replace("\n", "\r\n"))
    assert "imported before" in said
    assert "0 to confirm, 4 already on file" in said
    assert desk.paid() == paid == ["A1 400.00", "A1 5.00", "A1 5.00"]
    assert desk.items("kind status") == [*["credit confirmed"] * 3, "return waiting"]


def test_a_final_statement_after_the_upgrade_repeats_an_intraday_one_from_before(desk):
    stored_earlier(INTRADAY, paid_to="A2")
    desk.confirm(FINAL)
    assert desk.paid() == ["A2 250.00"]


def test_a_repeat_that_was_left_waiting_is_not_entered(desk):
    stored_earlier(INTRADAY)
    stored_earlier(FINAL)
    desk.confirm(FINAL)
    assert desk.paid() == ["A2 250.00 2026-02-01"]


def test_what_it_paid_twice_is_put_before_a_clerk_and_never_voided_unseen(desk):
    stored_earlier(INTRADAY, paid_to="A2")
    stored_earlier(FINAL, paid_to="A2")
    stored_earlier(statement("16,165,150000,Z,R1,,A1", day="260211"), paid_to="A1")
    stored_earlier(statement("16,165,15000,Z,R1,,A1", day="260211", status=3), paid_to="A1")
    desk.confirm(FINAL)
    assert len(desk.paid()) == 4
    assert desk.items("kind status account amount")[4:] == ["return waiting A2 250.00", "return waiting A1 1500.00"]
    assert not BankItem.objects.filter(status="waiting", is_firm=True).exists()
