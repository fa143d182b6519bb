from decimal import Decimal

import pytest

from billing.runs.documents import document, invoice_pdf
from billing.runs.evidence import calls_behind
from tests.company import OUT_OF_STATE, call, pages, rows_of


@pytest.fixture
def issued(zayo):
    zayo.load(
        carriers={"carrier": "zayo", "ocn": "123A", "remittance_address": "PO Box 9"},
        accounts={"account": "A1", "cic": "0288", "customer": "Smith & <b>Sons</b>", "address": "1 Old Road"},
    )
    zayo.import_calls(call(seconds="18000.5"), call(called=OUT_OF_STATE))
    zayo.bill("2026-02-01")
    return zayo


def test_the_pdf_has_a_face_its_detail_and_its_factors(issued):
    face, detail, factors = pages(document(issued.invoice(), "pdf")[1])
    for words in ("Zayo Group, LLC", "Smith & <b>Sons</b>", "BAN A1", "CIC 0288", "OCN 123A", "PO Box 9", "made up"):
        assert words in face
    # 401 minutes at 25%: 100.25 x 0.003 and 300.75 x 0.0167861.
    assert "Current charges $0.30 $5.05 $5.35" in face
    assert "$5.35 by 2026-03-03" in face
    assert "2 calls, 24,000.5 seconds, 401 minutes" in detail
    assert "Intrastate Access 300.75 minutes 0.0167861 $5.05 zayo-mt 4.1.1" in detail
    assert "25% Measured on T1" in factors


def test_the_csv_has_the_same_detail(issued):
    rows = rows_of(document(issued.invoice(), "csv")[1].decode())
    assert [(row["number"], row["quantity"], row["amount"]) for row in rows] == [
        ("ZAYO-000001", "100.25", "0.30"),
        ("ZAYO-000001", "300.75", "5.05"),
    ]


def test_an_issued_bill_keeps_its_bytes_when_the_customer_moves(issued):
    before = document(issued.invoice(), "pdf")[1]
    issued.load(accounts={"account": "A1", "address": "2 New Road"})
    invoice = issued.invoice()
    assert document(invoice, "pdf")[1] == before == invoice_pdf(invoice, list(invoice.lines.all()))


def test_a_draft_says_so(zayo):
    zayo.on("2026-02-01")
    zayo.run("bill")
    assert "DRAFT" in pages(document(zayo.invoice(), "pdf")[1])[0]


def test_the_calls_behind_a_line_add_up_to_it_whatever_arrived_later(issued):
    issued.import_calls(call())
    issued.run("withdraw_usage", issued.export("usage_files")[0]["id"], "--reason", "Test")
    calls = rows_of(b"".join(calls_behind(issued.invoice().lines.first())).decode())
    assert sum(Decimal(each["seconds"]) for each in calls) == Decimal("24000.5")
