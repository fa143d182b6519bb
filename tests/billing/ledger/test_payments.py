from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps

from billing.ledger import payments
from billing.ledger.models import Payment, PaymentDirection
from billing.ledger.records import FROM_A_FILE
from common.errors import Refusal
from common.permissions import NotAllowed
from tests.company import call, refused, rows_of, tampering

MARCH = date(2026, 3, 2)


def late(company):
    company.run("verify")
    return " ".join(company.columns("invoices", "late", account="A1"))


def ageing(company, day):
    row = rows_of(company.run("export", "ageing", "--to", day))[0]
    return {name: amount for name, amount in list(row.items())[2:] if Decimal(amount)}


def test_a_late_line_shows_its_bill_base_and_date_and_never_compounds(owing):
    owing.pay(400, "2026-03-04")
    owing.bill("2026-05-01")
    assert owing.columns("lines", "description amount", kind="late") == [
        "1.5% of $1,000.00 unpaid on ZAYO-000001 at the end of 2026-03-03 15.00",
        "1.5% of $600.00 unpaid on ZAYO-000001 at the end of 2026-04-03 9.00",
    ]


@pytest.mark.parametrize(("bill_date", "charged"), [("", "7.50"), ("2026-03-01", "15.00")])
def test_money_goes_to_the_bill_it_names_or_else_the_oldest(owing, bill_date, charged):
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-01")
    owing.pay(500, "2026-03-02", bill_date=bill_date)
    owing.bill("2026-04-01")
    assert owing.columns("lines", "amount", kind="late")[0] == charged


def test_a_payment_entered_late_takes_its_late_charge_back(owing):
    owing.bill("2026-04-01")
    owing.pay(1000, "2026-03-01")
    owing.bill("2026-05-01")
    assert late(owing) == "0.00 0.00 15.00 -15.00"
    assert owing.columns("invoices", "payments balance_due")[-1] == "1000.00 0.00"


def test_a_downward_true_up_lowers_the_late_charges_of_the_bill_it_corrects(zayo):
    zayo.rate(1, account="A1")
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    zayo.bill("2026-04-01")
    zayo.rate("0.4", account="A1")
    zayo.bill("2026-05-01")
    # Two marks on $40 are $1.20, and $1.50 was billed.
    assert late(zayo) == "0.00 0.00 1.50 -0.30"


def test_money_in_hand_pays_the_next_bill_on_its_date(owing):
    owing.pay(1200, "2026-02-10")
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-01")
    owing.bill("2026-04-01")
    assert late(owing) == "0.00 0.00 4.50"
    assert ageing(owing, "2026-02-09") == {"current": "1000.00", "receivable": "1000.00"}
    assert ageing(owing, "2026-02-10") == {"unapplied": "200.00"}
    assert ageing(owing, "2026-05-01") == {"current": "4.50", "days_31_60": "300.00", "receivable": "304.50"}


def test_a_return_is_paid_in_the_past_and_unpaid_after_and_only_a_check_has_a_fee(owing):
    owing.pay(1000, "2026-02-10", returned="2026-02-20")
    owing.bill("2026-03-01")
    assert (ageing(owing, "2026-02-19"), ageing(owing, "2026-02-20")["receivable"]) == ({}, "1000.00")
    assert owing.columns("invoices", "payments one_time")[-1] == "0.00 0.00"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"amount": 999}, ["column amount", "void it"]),
        ({"reference": "P2", "amount": 0}, ["column amount", "more than zero"]),
        ({"reference": "P2", "date": "2026-02-11"}, ["column date", "after today"]),
        ({"reference": "P2", "bill_date": "2026-02-02"}, ["column bill_date", "no issued bill"]),
        ({"returned": "2026-02-09"}, ["column returned", "not made until"]),
        ({"reference": "x" * 61}, ["column reference", "60"]),
    ],
)
def test_a_wrong_payment_is_refused(owing, change, words):
    owing.pay(1000, "2026-02-10")
    with refused("payments.csv, row 2", *words):
        owing.load(payments={"account": "A1", "reference": "P1", "date": "2026-02-10", "amount": 1000} | change)
    assert Payment.objects.count() == 1


def test_a_voided_payment_stays_void_until_it_is_entered_rightly(owing, clerk):
    owing.pay(100, "2026-02-10", method="check")
    payments.undo(Payment.objects.get(), kind=Payment.Kind.VOID, day=date(2026, 2, 10), today=MARCH, by=clerk)
    owing.pay(100, "2026-02-10", method="check")
    owing.pay(1000, "2026-02-10", method="check")
    owing.bill("2026-03-01")
    assert owing.columns("invoices", "payments one_time balance_due")[-1] == "1000.00 0.00 0.00"


def test_a_payment_moves_to_the_right_account_as_of_its_date(owing, clerk):
    owing.open_account("A2")
    owing.pay(1000, "2026-03-01", account="A2")
    owing.bill("2026-04-01")
    payments.move(Payment.objects.get(), owing.account(), reason="Wrong BAN", today=date(2026, 4, 2), by=clerk)
    owing.bill("2026-05-01")
    assert owing.columns("invoices", "balance_due", bill_date="2026-05-01") == ["0.00", "0.00"]


def test_a_refund_needs_a_manager_and_a_credit_and_survives_a_return(owing, clerk, manager):
    owing.pay(1200, "2026-02-10")
    details = {"reference": "R1", "method": "check", "note": "", "today": date(2026, 2, 11)}
    with pytest.raises(NotAllowed):
        payments.refund(owing.account(), amount=Decimal(200), by=clerk, **details)
    with pytest.raises(Refusal, match=r"credit balance is \$200\.00"):
        payments.refund(owing.account(), amount=Decimal("200.01"), by=manager, **details)
    for _ in range(2):
        payments.refund(owing.account(), amount=Decimal(200), by=manager, **details)
    assert ageing(owing, "2026-02-11") == {}
    owing.pay(1200, "2026-02-10", returned="2026-02-12")
    assert ageing(owing, "2026-02-12")["receivable"] == "1200.00"
    owing.run("verify")


def test_a_batch_must_match_its_control_total_and_can_spread_one_check(owing, client, clerk):
    owing.open_account("A2")
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-01", "--account", "A1")
    owing.on(MARCH)
    client.force_login(clerk)
    batch = {"reference": "B1", "date": MARCH, "method": "check"}
    for row, (paying, amount) in enumerate([("ZAYO-000002", 500), ("ZAYO-000001", 300), ("A2", 50)], 1):
        batch |= {f"reference__{row}": "77", f"paying__{row}": paying, f"amount__{row}": amount}
    wrong = client.post("/admin/ledger/payment/enter_batch/", batch | {"control_total": 800})
    assert b"come to $850.00, which is $50.00 from this" in wrong.content
    assert not Payment.objects.exists()
    for _ in range(2):
        assert client.post("/admin/ledger/payment/enter_batch/", batch | {"control_total": 850}).status_code == 302
    assert owing.columns("payments", "account amount") == ["A1 300.00", "A1 500.00", "A2 50.00"]
    payment = owing.account().payments.get()
    assert ageing(owing, "2026-03-04")["days_1_30"] == "700.00"
    first_bill = f"bill_{owing.invoice('2026-02-01').pk}"
    page = client.post(
        f"/admin/ledger/payment/{payment.pk}/reallocate/", {first_bill: 800, "reason": "Asked"}, follow=True
    )
    assert b"Where it went" in page.content
    assert ageing(owing, "2026-03-04")["days_1_30"] == "200.00"


def test_the_journal_balances_by_number_in_quickbooks_layout(owing):
    owing.pay(1200, "2026-02-10")
    rows = rows_of(owing.run("export", "journal", "--from", "2026-02-02"))
    assert [(r["JournalDate"], r["AccountName"], r["Debits"], r["Credits"], r["Name"]) for r in rows] == [
        ("02/10/2026", "Cash", "1200.00", "", "Carrier A1"),
        ("02/10/2026", "Accounts receivable", "", "1200.00", "Carrier A1"),
        ("02/10/2026", "Accounts receivable", "200.00", "", "Carrier A1"),
        ("02/10/2026", "Unapplied cash", "", "200.00", "Carrier A1"),
    ]
    assert rows[0]["JournalNo"] == rows[1]["JournalNo"] != rows[2]["JournalNo"] == rows[3]["JournalNo"]


def test_verify_finds_a_changed_payment(owing):
    owing.pay(400, "2026-02-10")
    owing.bill("2026-03-01")
    with tampering():
        Payment.objects.update(amount=500)
    with refused("the ledger differs from Payment P1", "shows payments of 400.00", "open bills are 500.00"):
        owing.run("verify")


def test_an_old_file_undoes_no_correction(owing, clerk):
    owing.open_account("A2")
    row = {"bill_date": "2026-02-01", "method": "check"}
    owing.pay(500, "2026-02-10", **row)
    payments.direct(Payment.objects.get(), {}, reason="Asked", by=clerk)
    owing.pay(500, "2026-02-10", **row)
    assert Payment.objects.get().named_bills == {}
    payments.move(Payment.objects.get(), owing.account("A2"), reason="Wrong BAN", today=MARCH, by=clerk)
    owing.pay(500, "2026-02-10", **row)
    with refused("Moved to A2"):
        owing.pay(500, "2026-02-10", returned="2026-02-20", **row)
    assert owing.columns("payments", "account") == ["A2"]


def origins_and_reasons():
    return list(PaymentDirection.objects.values_list("origin", "reason"))


def direct_in_every_way(owing, clerk):
    owing.pay(500, "2026-02-10", bill_date="2026-02-01")
    owing.pay(500, "2026-02-10", bill_date="")
    payments.direct(Payment.objects.get(), {owing.account("A1").invoices.get(): Decimal(5)}, reason="Asked", by=clerk)


EVERY_ORIGIN = [("receipt", ""), ("file", "Changed in a payments file"), ("reallocation", "Asked")]


def test_a_direction_records_its_origin_beside_its_reason(owing, clerk):
    direct_in_every_way(owing, clerk)
    assert origins_and_reasons() == EVERY_ORIGIN


@pytest.mark.parametrize("reason", ["Asked", FROM_A_FILE])
@pytest.mark.parametrize(("is_from_a_file", "named"), [(False, {}), (True, {"2026-02-01": "500.00"})])
def test_a_file_overrides_a_file_but_never_a_clerk_whatever_the_reason(owing, clerk, reason, is_from_a_file, named):
    owing.pay(500, "2026-02-10", bill_date="2026-02-01")
    payments.direct(Payment.objects.get(), {}, reason=reason, by=clerk, is_from_a_file=is_from_a_file)
    owing.pay(500, "2026-02-10", bill_date="2026-02-01")
    assert Payment.objects.get().named_bills == named


def test_the_upgrade_gives_each_older_direction_its_origin(owing, clerk):
    migration = import_module("billing.ledger.migrations.0008_origin_of_directions")
    add_column, fill_column = migration.Migration.operations
    direct_in_every_way(owing, clerk)
    with tampering():  # The triggers are lifted, as they are while migrating.
        PaymentDirection.objects.update(origin=add_column.field.default)
        fill_column.code(apps, None)
    assert origins_and_reasons() == EVERY_ORIGIN


def test_a_revised_late_charge_leaves_the_earlier_bills_theirs(owing):
    owing.revise_terms(
        'terms.late_charge = { percent = 1, marks = "monthly_from_due_date", section = "2" }', effective="2026-03-01"
    )
    owing.charge(200, "2026-02-15")
    owing.bill("2026-03-01")
    owing.bill("2026-04-01")
    # 1.5% of February's $1,000 on March 3, and 1% of March's $200 on March 31.
    assert owing.columns("lines", "amount", kind="late") == ["15.00", "2.00"]
