"""A late charge of 0.000407 a day, compounded, on a bill of $10,000 that is due on March 3."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.ledger import concessions
from billing.ledger.allocation import Allocation, Debt, Money, WriteOff
from billing.ledger.late_charges import late_lines
from billing.runs.layout import explanation
from common.money import round_half_up
from tariffs.terms import Terms

A_DAY = Fraction(1000407, 1000000)
DUE = date(2026, 3, 3)
TERMS = Terms.model_validate({"late_charge": {"daily_factor": "0.000407", "section": "2.5"}})


@pytest.fixture
def overdue(prairie):
    prairie.charge(10000)
    prairie.bill("2026-02-01")
    return prairie


def late(company):
    return company.columns("invoices", "late")[2:]


def test_each_part_bears_the_factor_until_it_is_paid(overdue):
    overdue.pay(4000, "2026-03-13")
    overdue.bill("2026-04-01")
    overdue.pay(6000, "2026-04-12", "P2", bill_date="2026-02-01")
    overdue.bill("2026-06-01")
    # $4,000 for 10 days is 16.3098. $6,000 is 68.7530 for 28 days, and 98.4592 for 40. Late charges bear nothing more.
    assert late(overdue) == ["85.06", "29.71", "0.00"]
    line = overdue.invoice("2026-04-01").lines.get()
    assert round_half_up(line.quantity * Decimal(line.rate)) == line.amount
    *_, working = explanation.blocks(line)
    assert [list(row.cells) for row in working.rows[:3]] == [
        ["$4,000.00", "2026-03-13", 10, "$16.3098"],
        ["$6,000.00", "2026-03-31", 28, "$68.7530"],
        ["So far, rounded once", "", "", "$85.06"],
    ]
    overdue.run("verify")


def test_a_payment_posted_with_its_real_date_takes_the_charge_back(overdue):
    overdue.bill("2026-05-01")
    overdue.load(payments={"account": "A1", "reference": "P1", "date": "2026-03-23", "amount": 10000})
    overdue.bill("2026-06-01")
    # 238.82 was billed for 58 days, and 81.72 is due for 20.
    assert late(overdue) == ["114.59", "124.23", "-157.10"]
    overdue.run("verify")


def test_a_denied_claim_brings_what_it_put_off(overdue):
    overdue.on("2026-02-20")
    overdue.dispute(10000)
    overdue.bill("2026-04-01")
    overdue.on("2026-04-10")
    overdue.dispute(10000, resolved="2026-04-10", granted=0)
    overdue.bill("2026-05-01")
    assert late(overdue) == ["0.00", "238.82"]
    overdue.run("verify")


def test_a_waiver_forgives_one_period_only(overdue, manager):
    overdue.bill("2026-04-01")
    concessions.waive(overdue.invoice().lines.get(), reason="Goodwill", by=manager)
    overdue.bill("2026-05-01")
    assert late(overdue) == ["114.59", "9.64"]  # 124.23 less 114.59
    overdue.run("verify")


def test_a_due_date_moves_forward_over_a_weekend_and_a_holiday(prairie):
    prairie.open_account("A2", "prairie", bill_day=23, opened="2026-04-01")
    prairie.bill("2026-04-23", "--account", "A2")
    assert prairie.columns("invoices", "due_date") == ["2026-05-26"]  # Saturday, May 23, and then Memorial Day.


def charged(*, money=(), write_offs=(), cut_offs, opened=date.min):
    allocation = Allocation([Debt(date(2026, 2, 1), DUE, "1", Decimal(10000))], money, write_offs)
    *earlier, last = sorted(cut_offs)
    lines = late_lines(
        allocation, cut_off=last, earlier_cut_offs=earlier, terms_on=lambda _: TERMS, waived=(), opened=opened
    )
    return sum(line.amount for line in lines)


def test_a_write_off_stops_the_charge_on_its_day():
    write_off = WriteOff(key="w", day=date(2026, 3, 23), amount=Decimal(10000))
    assert charged(write_offs=[write_off], cut_offs=[date(2026, 4, 30)]) == Decimal("81.72")


def test_days_before_the_account_opened_here_compound_but_are_not_billed():
    assert charged(cut_offs=[date(2026, 4, 30)], opened=date(2026, 4, 1)) == Decimal("124.23")


@settings(max_examples=60)
@given(
    payments=st.lists(st.tuples(st.integers(-5, 200), st.integers(1, 250_000)), max_size=4),
    cut_offs=st.sets(st.integers(0, 199), max_size=6),
)
def test_the_periods_add_up_to_the_total_rounded_once(payments, cut_offs):
    unpaid = 1_000_000 - sum(cents for _, cents in payments)
    exact = sum(Fraction(cents, 100) * (A_DAY ** max(days, 0) - 1) for days, cents in [*payments, (200, unpaid)])
    money = [Money(DUE + timedelta(days), Decimal(cents) / 100) for days, cents in payments]
    assert charged(money=money, cut_offs=[DUE + timedelta(days) for days in {*cut_offs, 200}]) == round_half_up(exact)
