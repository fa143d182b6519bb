"""`verify` must be able to fail, and the database must refuse what would make it."""

import shutil
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.db.models import F

from meetpoint.billing.ledger.models import Entry, Invoice, InvoiceCounter, InvoiceLine, Payment
from meetpoint.billing.runs.models import PeriodRating
from meetpoint.billing.usage.models import DailyTotal, UsageFile
from meetpoint.common.guards import lift_guards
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
