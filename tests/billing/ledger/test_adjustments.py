from datetime import date
from decimal import Decimal

import pytest

from billing.ledger import adjustments, concessions
from billing.ledger.models import InvoiceLine
from billing.ledger.statements import statement_pdf
from common.errors import Refusal
from common.permissions import NotAllowed
from tests.company import pages

APRIL = date(2026, 4, 5)


def propose(company, kind, amount, by, *, invoice=None, token="once"):
    details = {"kind": kind, "amount": Decimal(amount), "reason": "Agreed", "invoice": invoice, "token": token}
    return adjustments.propose(company.account(), by=by, **details)


def test_an_adjustment_reaches_a_bill_once_and_only_with_a_managers_approval(owing, clerk, manager):
    credit = propose(owing, "credit", 30, clerk)
    assert propose(owing, "credit", 30, clerk) == credit
    propose(owing, "debit", 5, clerk, token="never approved")
    with pytest.raises(NotAllowed):
        adjustments.decide(credit, approve=True, today=APRIL, by=clerk)
    for _ in range(2):
        adjustments.decide(credit, approve=True, today=APRIL, by=manager)
    with pytest.raises(Refusal, match="already approved"):
        adjustments.decide(credit, approve=False, today=APRIL, by=manager)
    owing.bill("2026-06-01")
    assert owing.columns("invoices", "credits one_time")[1:] == ["0.00 0.00", "0.00 0.00", "-30.00 0.00", "0.00 0.00"]


def test_a_write_off_stops_late_charges_from_its_approval_and_pays_no_interest(owing, clerk, manager):
    owing.pay(400, "2026-02-05")
    owing.bill("2026-04-01")
    with pytest.raises(Refusal, match=r"Only \$609\.00 is owed"):
        propose(owing, "write_off", 610, manager)
    write_off = propose(owing, "write_off", 600, clerk, invoice=owing.invoice("2026-02-01"))
    adjustments.decide(write_off, approve=True, today=APRIL, by=manager)
    owing.bill("2026-06-01")
    # The $9 for March 3 and April 3 stand. May 3 bears none.
    assert owing.columns("invoices", "credits late balance_due")[-2:] == ["-600.00 9.00 18.00", "0.00 0.00 18.00"]
    assert owing.columns("balances", "balance", book="bad_debt") == ["600.00"]
    owing.run("verify")


def test_a_waiver_takes_back_one_late_charge(owing, manager):
    owing.bill("2026-04-01")
    for _ in range(2):
        concessions.waive(InvoiceLine.objects.get(kind="late"), reason="Bank holiday", by=manager)
    owing.bill("2026-06-01")
    assert owing.columns("lines", "bill_date amount", kind="late")[1:] == [
        "2026-05-01 -15.00",
        "2026-05-01 15.00",
        "2026-06-01 15.00",
    ]


def test_onvoys_extension_makes_up_the_days_that_a_bill_came_short(company, manager):
    company.open_account(tariff="onvoy-mt", bill_day=10, opened="2026-01-11")
    company.charge(1000)
    company.bill("2026-02-11")
    details = {"proof": "Postmark", "today": date(2026, 3, 1), "by": manager}
    with pytest.raises(Refusal, match="already allows the 20 days"):
        concessions.extend_due_date(company.invoice(), received=date(2026, 2, 18), **details)
    concessions.extend_due_date(company.invoice(), received=date(2026, 2, 20), **details)
    company.bill("2026-04-11")
    assert company.columns("invoices", "due_date")[0] == "2026-03-12"
    assert company.columns("invoices", "late") == ["0.00", "0.00", "15.00"]


def test_other_tariffs_have_no_extension(owing, manager):
    with pytest.raises(Refusal, match="no such extension"):
        concessions.extend_due_date(owing.invoice(), received=date(2026, 3, 1), proof="", today=APRIL, by=manager)


def test_a_statement_runs_from_its_opening_balance(owing):
    owing.pay(400, "2026-03-01")
    owing.bill("2026-04-01")
    [page] = pages(statement_pdf(owing.account(), first_day=date(2026, 2, 2), last_day=APRIL))
    for words in ("Opening balance $1,000.00", "Payment P1 -$400.00 $600.00", "Closing balance $609.00"):
        assert words in page
