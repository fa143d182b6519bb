"""Opening balances. A1 opens under Zayo on 2026-01-01, where 1.5% is charged on the due date and monthly after it."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from rest_framework.authtoken.models import Token

from billing.bank.models import BankItem
from billing.ledger.ageing import ageing
from billing.ledger.concessions import waive
from billing.ledger.models import Entry, Invoice, OpeningBalance
from billing.ledger.statements import statement_pdf
from billing.notices.letters import notice_pdf
from common.admin.links import list_url, url_of
from common.errors import Refusal
from common.files.storage import read_document
from disputes import letters
from tests.billing.bank.statements import statement
from tests.company import call, pages, refused, tampering

HEADER = "account,invoice,bill_date,due_date,amount,late_charges\n"
NOVEMBER = {"account": "A1", "invoice": "OLD-11", "bill_date": "2025-11-01", "due_date": "2025-12-01", "amount": 1000}
JANUARY = {"account": "A1", "invoice": "OLD-01", "bill_date": "2026-01-01", "due_date": "2026-01-31", "amount": 400}
CREDIT = {"account": "A1", "invoice": "CM-1", "bill_date": "2026-01-10", "amount": -200}
AGED = "current days_1_30 days_31_60 disputed receivable unapplied"


@pytest.fixture
def moved(zayo):
    zayo.load(opening_balances=[NOVEMBER, JANUARY])
    return zayo


def books(company):
    return {row["book"]: row["balance"] for row in company.export("balances") if float(row["balance"])}


def late_marks(company):
    return [line.split(" on ")[-1] for line in company.columns("lines", "description amount", kind="late")]


def test_they_age_and_post_without_being_revenue_and_load_once(moved):
    assert moved.columns("ageing", AGED) == ["400.00 0.00 1000.00 0.00 1400.00 0.00"]
    assert books(moved) == {"receivables": "1400.00", "opening": "-1400.00"}
    for rows in ([NOVEMBER, JANUARY], moved.run("export", "opening_balances")):
        assert "0 added, 0 updated, 2 unchanged" in moved.load(opening_balances=rows)
    assert (Entry.objects.count(), moved.export("invoices")) == (2, [])
    moved.run("verify")


def test_the_first_bill_carries_them_and_charges_only_marks_since_the_move(moved):
    moved.pay(300, "2026-01-20", bill_date="2026-01-01")
    moved.charge(50)
    moved.bill("2026-02-01")
    # The old system charged December 1. January 1 is 1.5% of 1,000, and January 31 of the 100 left on the other.
    assert late_marks(moved) == ["OLD-11 at the end of 2026-01-01 15.00", "OLD-01 at the end of 2026-01-31 1.50"]
    face = "number previous_balance payments new_charges balance_due"
    assert moved.columns("invoices", face) == ["ZAYO-000001 1400.00 300.00 66.50 1166.50"]
    assert "OLD-11 2025-11-01 2025-12-01 $1,000.00" in pages(read_document(moved.invoice().pdf))[0]
    [text] = pages(statement_pdf(moved.account(), first_day=date(2025, 12, 1), last_day=date(2026, 2, 1)))
    assert "Opening balance $1,000.00 2026-01-01 Invoice OLD-01, brought forward $400.00 $1,400.00" in text
    moved.bill("2026-03-01")
    assert moved.columns("invoices", face)[1] == "ZAYO-000002 1166.50 0.00 16.50 1183.00"
    moved.run("verify")


def test_marks_through_the_old_systems_last_cut_off_and_its_late_charges_bear_nothing(zayo):
    zayo.on("2026-01-05")
    zayo.load(opening_balances=f"{HEADER}A1,X1,2025-11-03,2025-12-03,1030,30\nA1,X2,2026-01-05,2026-03-05,10,")
    zayo.bill("2026-03-01")
    assert late_marks(zayo) == ["X1 at the end of 2026-02-03 15.00"]


def test_under_onvoy_only_our_own_bill_dates_are_marks_and_a_credit_pays_the_oldest(company):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    company.on("2026-01-10")
    company.load(opening_balances=[NOVEMBER, JANUARY, CREDIT])
    company.bill("2026-02-02")
    assert late_marks(company) == ["OLD-11 at the end of 2026-02-01 12.00", "OLD-01 at the end of 2026-02-01 6.00"]
    company.run("verify")


def test_a_credit_alone_is_unapplied_cash_until_the_first_bill(zayo):
    zayo.on("2026-01-10")
    zayo.load(opening_balances=CREDIT)
    assert books(zayo) == {"unapplied_cash": "-200.00", "opening": "200.00"}
    zayo.charge(500)
    zayo.bill("2026-02-01")
    assert zayo.columns("invoices", "previous_balance balance_due") == ["-200.00 300.00"]
    assert zayo.columns("ageing", AGED) == ["300.00 0.00 0.00 0.00 300.00 0.00"]
    zayo.run("verify")


def test_a_claim_holds_one_and_its_grant_is_not_offset_by_our_own_true_up(moved):
    moved.import_calls(call(seconds=600_000))
    moved.on("2026-01-20")
    moved.dispute(100, bill_date="2026-01-01", received="2026-01-20")
    assert moved.columns("ageing", AGED) == ["300.00 0.00 1000.00 100.00 1400.00 0.00"]
    moved.bill("2026-02-01")
    assert late_marks(moved)[1] == "OLD-01 at the end of 2026-01-31 4.50"
    moved.dispute(100, bill_date="2026-01-01", received="2026-01-20", resolved="2026-02-01", granted=100)
    moved.rate("0.001")  # The first period starts on the old bill's date, and is no part of it.
    moved.bill("2026-03-01")
    given = moved.sums("amount", "element", bill_date="2026-03-01")
    assert (given["dispute_credit"], given["access"][0], "already_credited" in given) == ("-100", "-", False)
    assert "OLD-01 of 2026-01-01" in pages(letters.decision(moved.account().claims.get()))[0]
    moved.run("verify")


def test_an_overdue_one_leads_to_a_notice_that_payment_cures(moved):
    moved.run("deadlines")
    [letter] = pages(notice_pdf(moved.account().notices.get(), date(2026, 1, 1)))
    assert "OLD-11 2025-11-01 2025-12-01 $1,000.00 Total $1,000.00" in letter
    moved.pay(1000, "2026-01-03")
    moved.run("deadlines")
    assert moved.columns("notices", "status amount") == ["cured 1000.00"]


def test_a_bank_credit_finds_one_by_a_number_long_enough_to_tell(moved):
    moved.load(opening_balances=NOVEMBER | {"invoice": "77", "bill_date": "2025-10-01"})
    moved.on("2026-02-20")
    moved.run("import_bank", moved.write("b.bai2", statement("16,165,500,Z,B1,,INV OLD11 LOT 77/")))
    assert BankItem.objects.get().shares == {"OLD-11": "5.00"}


def test_before_the_first_bill_a_row_corrects_or_withdraws_one(moved):
    moved.pay(1200, "2026-01-01")
    said = moved.load(opening_balances=[NOVEMBER | {"amount": 900, "bill_date": "2025-10-01"}, JANUARY | {"amount": 0}])
    assert "1 updated, 0 unchanged, 1 withdrawn" in said
    assert books(moved) == {"cash": "1200.00", "unapplied_cash": "-300.00", "opening": "-900.00"}
    assert ageing([moved.account()], date(2025, 11, 15))[moved.account()]["receivable"] == 900
    assert "1 unchanged" in moved.load(opening_balances=JANUARY | {"amount": 0})
    moved.run("verify")


def test_after_the_first_bill_only_the_due_date_changes(moved):
    moved.bill("2026-02-01")
    for row in (NOVEMBER | {"amount": 900}, NOVEMBER | {"amount": 0}, JANUARY | {"invoice": "NEW"}):
        with refused("row 2", "ZAYO-000001, so an adjustment corrects it"):
            moved.load(opening_balances=row)
    with pytest.raises(IntegrityError), transaction.atomic():
        OpeningBalance.objects.update(number="X")
    moved.load(opening_balances=JANUARY | {"due_date": "2026-03-31"})
    moved.bill("2026-03-01")
    assert moved.sums("amount", "kind") == {"late": "30"}  # OLD-11 twice. The 6.00 on OLD-01 is taken back.
    moved.run("verify")


def test_a_waiver_on_a_draft_fixes_one_and_none_is_given_on_one_that_is_gone(moved):
    moved.on("2026-02-01")
    moved.run("bill")
    on_november, on_january = moved.invoice().lines.filter(kind="late")
    waive(on_november, reason="Goodwill", by=None)
    with refused("OLD-11 has a claim, an adjustment or a waiver"):
        moved.load(opening_balances=NOVEMBER | {"amount": 900})
    moved.load(opening_balances=JANUARY | {"amount": 0})
    with pytest.raises(Refusal, match="Remake the draft"):
        waive(on_january, reason="Goodwill", by=None)


def test_bad_rows_are_refused_with_their_cause(moved):
    moved.open_account("A2")
    moved.pay(1, "2026-01-01", bill_date="2026-01-01")
    moved.on("2026-02-01")
    other = NOVEMBER | {"invoice": "N", "bill_date": "2025-10-01"}
    cases = {
        "OLD-11 has this date": NOVEMBER | {"invoice": "N"},
        "account A1 has an invoice with this number": NOVEMBER | {"account": "A2"},
        "an account has this number": other | {"invoice": "a2"},
        "a new bill could be given this number": other | {"invoice": "zayo-000009"},
        "must be before the first bill": other | {"bill_date": "2026-02-01", "due_date": "2026-03-01"},
        "cannot be before the bill date": other | {"due_date": "2025-09-30"},
        "except for a credit": other | {"due_date": ""},
        "from $0.00 to $1,000.00": other | {"late_charges": 1001},
        "more than 2 decimal places": other | {"amount": "1.001"},
        "Payment P1 names OLD-01": JANUARY | {"amount": 0},
    }
    for cause, row in cases.items():
        with refused("opening_balances.csv", "row 2", cause):
            moved.load(opening_balances=row)
    assert books(moved)["opening"] == "-1400.00"


def test_a_first_bill_moved_before_one_is_held(moved):
    moved.load(accounts={"account": "A1", "opened": "2025-12-01"})
    with refused("Opening balance OLD-01 is dated 2026-01-01", status=3):
        moved.bill("2026-01-01")


def test_verify_finds_one_that_was_altered(moved):
    moved.bill("2026-02-01")
    with tampering():
        OpeningBalance.objects.filter(number="OLD-01").update(one_time=1, new_charges=1, balance_due=1)
    with refused("other than the 1001.00 brought forward", "the ledger differs from opening balance OLD-01"):
        moved.run("verify")


def test_a_manager_imports_them_and_pages_and_the_api_take_them(zayo, client, clerk, manager):
    def upload():
        file = SimpleUploadedFile("f.csv", f"{HEADER}A1,old-1,2026-01-01,2026-01-31,400,\n".encode())
        return client.post(list_url(OpeningBalance, "import"), {"import_file": file, "format": 0})

    client.force_login(clerk)
    assert upload().status_code == 403
    client.force_login(manager)
    assert client.get(list_url(OpeningBalance, "template")).content.decode("utf-8-sig").split() == [HEADER.strip()]
    client.post(list_url(OpeningBalance, "process_import"), upload().context["confirm_form"].initial)
    paid = {"paying": "old-1", "reference": "P", "amount": 30, "date": "2026-01-01", "method": "ach"}
    client.post("/admin/ledger/payment/enter/", paid)
    claimed = {"reference": "X", "invoice": "OLD-1", "received": "2026-01-01", "amount": 5, "withheld": 0}
    page = client.post("/admin/disputes/claim/enter/", claimed | {"category": "rate", "reason": "No"}, follow=True)
    assert b"OLD-1 is an opening balance" in page.content
    assert b"$370.00" in client.get(url_of(Invoice.objects.get()), follow=True).content
    assert b"OLD-1" not in client.get(list_url(Invoice)).content
    token = {"Authorization": f"Token {Token.objects.create(user=clerk).key}"}
    [row] = client.get("/api/v1/opening-balances/", headers=token).json()["results"]
    assert (row["number"], row["amount"], row["due_date"]) == ("OLD-1", "400.00", "2026-01-31")
    assert client.get("/api/v1/invoices/", headers=token).json()["count"] == 0
    analyse = f"/api/v1/disputes/{zayo.account().claims.get().pk}/analyse/"
    assert "previous billing system" in client.post(analyse, {"piu": 5}, "application/json", headers=token).text
