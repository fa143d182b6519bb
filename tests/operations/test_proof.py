"""`verify` must be able to fail, and the database must refuse what would make it."""

import re
import shutil
from datetime import date
from decimal import Decimal
from importlib.resources import files

import pytest
from django.db import DatabaseError, transaction
from django.db.models import F

from billing.ledger import adjustments
from billing.ledger.models import Adjustment, DateChange, Entry, Hold, Invoice, InvoiceCounter, InvoiceLine, Payment
from billing.runs.delivery import mark_mailed
from billing.runs.models import PeriodRating
from billing.usage.models import DailyTotal, UsageFile
from common.db.guards import lift_guards
from tests.company import call, refused, tampering


@pytest.fixture
def billed(zayo):
    zayo.import_calls(call(), name="january.csv")
    zayo.bill("2026-02-01")
    return zayo


def add_a_line():
    line = InvoiceLine.objects.get()
    line.pk, line.number = None, 2
    line.save()


CHANGES = {
    "usage is 1.68, but its lines come to 2.68": lambda: InvoiceLine.objects.update(amount=F("amount") + 100),
    "differs from its calls by 1": lambda: InvoiceLine.objects.update(quantity=99),
    "issued with rate 0.0167861, but has 0.02": lambda: InvoiceLine.objects.update(rate=Decimal("0.02")),
    "issued with number ZAYO-000001": lambda: Invoice.objects.update(number="ZAYO-000009"),
    "lines come to 3.36": add_a_line,
    "ledger entries differ": lambda: Entry.objects.all().delete(),
    "a first bill has a previous balance": lambda: Invoice.objects.update(previous_balance=1, balance_due="2.68"),
    "daily totals of T1 on 2026-01-05 differ": lambda: DailyTotal.objects.update(intrastate_ms=5_999_999),
    "nothing records how": lambda: PeriodRating.objects.all().delete(),
}


@pytest.mark.parametrize("finding", CHANGES)
def test_a_finished_row_cannot_change_and_tampering_is_found(billed, finding):
    with pytest.raises(DatabaseError, match="never changes"), transaction.atomic():
        CHANGES[finding]()
    with tampering():
        CHANGES[finding]()
    with refused(finding):
        billed.run("verify")


def test_a_tampered_payment_is_found(billed):
    billed.pay(1, "2026-02-10")
    with tampering():
        Payment.objects.update(amount=2)
    with refused("A1: the ledger differs from"):
        billed.run("verify")


def test_wrong_counts_and_gaps_are_found(billed):
    UsageFile.objects.update(accepted=0, held=1)
    InvoiceCounter.objects.update(last=2)
    with refused("january.csv: 0 calls count as accepted", "counter stands at 2"):
        billed.run("verify")


def test_missing_triggers_are_found(billed):
    with tampering():
        lift_guards()
        with refused("guard_ledger_entry_update is missing"):
            billed.run("verify")


@pytest.mark.parametrize("pattern", ["calls/*/original", "calls/*/calls-0.*", "calls/*/batch-*", "documents/*/*.pdf"])
def test_a_damaged_or_missing_file_is_found(billed, settings, pattern):
    [path] = settings.HOME.glob(pattern)
    path.write_bytes(path.read_bytes()[:-9])
    with refused("Differences found: 1"):
        billed.run("verify")
    path.unlink()
    with refused("missing"):
        billed.run("verify")


def test_a_lost_folder_and_one_swapped_for_another_are_found(billed, settings):
    billed.import_calls(call(seconds=60), name="late.csv")
    january, late = (settings.HOME / "calls" / file.folder for file in UsageFile.objects.order_by("pk"))
    (late / "calls-0.parquet").replace(january / "calls-0.parquet")
    shutil.rmtree(late)
    with refused("january.csv: ", "late.csv: the stored original is missing"):
        billed.run("verify")


@pytest.fixture
def eventful(owing, clerk, manager):
    """A1 has a bill that was mailed late, a claim that was granted in part, and an adjustment at each stage."""
    owing.on("2026-02-25")
    today = date(2026, 2, 25)
    mark_mailed([owing.invoice()], day=date(2026, 2, 15), today=today, by=clerk)
    owing.dispute(100, resolved="2026-02-25", granted=40)
    for stage in ("billed", "approved", "waiting"):
        details = {"kind": "credit", "amount": Decimal(5), "reason": stage, "invoice": None, "token": stage}
        adjustment = adjustments.propose(owing.account(), by=clerk, **details)
        if stage != "waiting":
            adjustments.decide(adjustment, approve=True, today=today, by=manager)
        if stage == "billed":
            owing.bill("2026-03-01")
    owing.run("verify")
    return owing


@pytest.mark.parametrize(
    ("model", "which", "change", "finding"),
    [
        (Invoice, {"sequence": 2}, {"due_date": "2026-12-31"}, "with due date 2026-03-31, but has 2026-12-31"),
        (Invoice, {"sequence": 2}, {"sent": "2026-03-02"}, "with sent 2026-03-01, but has 2026-03-02"),
        (Invoice, {"sequence": 1}, {"period_start": "2026-01-02"}, "with period start 2026-01-01"),
        (Invoice, {"sequence": 2}, {"cut_off": "2026-02-27"}, "with cut off 2026-02-28"),
        (DateChange, {}, {"due_date": "2026-12-31"}, "with due date 2026-03-07"),
        (DateChange, {}, {"sent": "2026-02-16"}, "with sent 2026-02-15"),
        (Adjustment, {"reason": "billed"}, {"amount": 500}, "was billed with the amount 5.00"),
        (Adjustment, {"reason": "approved"}, {"amount": 500}, "with amount 5.00, but has 500.00"),
        (Adjustment, {"reason": "waiting"}, {"status": "approved"}, "with status waiting"),
        (Hold, {}, {"opened": "2026-02-02"}, "holds it from 2026-02-02, but it was received on 2026-02-20"),
        (Hold, {}, {"resolved": "2026-02-26"}, "with resolved 2026-02-25"),
    ],
)
def test_a_tampered_date_or_adjustment_is_found(eventful, model, which, change, finding):
    with tampering():
        assert model.objects.filter(**which).update(**change) == 1
    with refused(finding):
        eventful.run("verify")


def test_a_due_date_change_that_is_slipped_in_or_taken_out_is_found(eventful):
    with tampering():
        DateChange.objects.all().delete()
    DateChange.objects.create(invoice=eventful.invoice(), sent="2026-03-01", due_date="2026-12-31")
    with refused("was entered, and is gone", "nothing records how date change"):
        eventful.run("verify")


def test_a_corrected_term_or_bill_day_leaves_issued_dates_proved(eventful):
    eventful.load(accounts={"account": "A1", "bill_day": 15})
    text = files("tariffs").joinpath("filings/zayo-mt.toml").read_text()
    shorter = re.sub(r"(due_date\]\ndays = )30", r"\g<1>20", text)
    assert shorter != text
    eventful.run("load", eventful.write("zayo-mt.toml", shorter))
    assert eventful.run("verify").startswith("No differences")
