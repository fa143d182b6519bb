"""What today's rules make of books that version 0.1.0 billed. `credit_story.py` tells their story."""

from decimal import Decimal

import pytest

from tests.installation import SERVER
from tests.upgrades.credit_story import FIXTURE
from tests.upgrades.test_upgrades import unpacked

pytestmark = [pytest.mark.slow, pytest.mark.skipif(bool(SERVER), reason="the fixture is an SQLite folder")]

APPROVE_ALL = """
from datetime import date
from billing.runs.rule_differences import decide
for difference in RuleDifference.objects.all():
    decide(difference, approve=True, today=date(2026, 6, 2), by=None)
"""


def test_differences_wait_for_a_manager_and_then_are_billed_once(tmp_path):
    books = unpacked(FIXTURE, tmp_path)
    assert "works out differently: 8." in books.run("setup")
    books.run("setup")
    assert "($15.00 was billed, and $1.50 is due)" in books.run("export", "upgrade_differences")
    books.run("verify")
    assert sorted(books.columns("upgrade_differences", "account amount")) == [
        "A1 -20.00",  # 10% of the grant.
        "A3 200.00",  # 400 late minutes at $0.50, which the grant swallowed.
        "A4 250.00",  # It paid nothing, so the correction only reduces the write-off.
        *["A6 -13.50"] * 4,  # 1.5% of $900, twice each for February's bill and for March's.
        "A7 399.72",  # 400 of January's minutes go back from $0.0007 to $1.
    ]

    books.bill("2026-06-01")
    books.run("verify")
    june = books.columns("invoices", "account usage credits taxes", bill_date="2026-06-01")
    assert [bill for bill in june if not bill.endswith(" 0.00 0.00 0.00")] == ["A5 -250.00 0.00 0.00"]

    books.python(APPROVE_ALL)
    books.bill("2026-08-01")
    books.run("verify")
    balances = dict(row.split() for row in books.columns("invoices", "account balance_due", bill_date="2026-08-01"))
    del balances["A6"]
    assert balances == {"A1": "330.00", "A2": "275.00", "A3": "450.00", "A4": "0.00", "A5": "250.00", "A7": "500.00"}
    # February's $100 was paid on time, so none of its late charges stand.
    on_february = [
        row for row in books.export("lines", account="A6", kind="late") if "ZAYO-000001" in row["description"]
    ]
    assert sum(Decimal(row["amount"]) for row in on_february) == 0
