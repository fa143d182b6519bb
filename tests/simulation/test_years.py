"""Years in the life of a company, with the books checked every month. SIMULATION_MONTHS=36 plays three."""

import os
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from tests.faults.books import Here, read_books
from tests.faults.forks import Forked
from tests.faults.trials import bills_mailed
from tests.simulation.customers import Customer, ShortPayer
from tests.simulation.office import Office

USUAL_SEED, USUAL_MONTHS = 1, 3
SEED = int(os.environ.get("SIMULATION_SEED") or USUAL_SEED)
MONTHS = int(os.environ.get("SIMULATION_MONTHS") or USUAL_MONTHS)

pytestmark = [pytest.mark.slow, pytest.mark.generated]


def test_the_books_hold_month_after_month(tmp_path, smtp):
    with Forked(tmp_path) as site:
        site.env["EMAIL_URL"] = smtp.url
        office, earlier = Office(site, SEED), {"invoices": [], "lines": []}
        for _ in range(MONTHS):
            office.work_a_month()
            books = site.call(read_books_and_notices)  # This runs `verify`.
            for table in ("invoices", "lines"):
                assert [row for row in earlier[table] if row not in books[table]] == [], "an issued bill has changed"
            check_the_company(office, books, smtp)
            for customer in office.customers:
                check_the_account(customer, books, office.today)
            earlier = books
    office.happened["notices"] = len(books["notices"])
    print(f"Seed {SEED}, {MONTHS} months, {len(books['invoices'])} bills: {dict(office.happened)}")
    if SEED == USUAL_SEED and MONTHS >= USUAL_MONTHS:  # Another seed may have a few quiet months.
        assert all(office.happened[what] for what in ("late files", "rate changes", "disputes", "notices", "crashes"))


def read_books_and_notices():
    return read_books() | {"notices": Here(None).export("notices")}


def total(rows, column):
    return sum(Decimal(row[column]) for row in rows)


def check_the_company(office, books, smtp):
    assert books["held_bills"] == books["failed jobs"] == books["clutter"] == []
    carriers = Counter(number.split("-")[0] for number in books["numbers"])
    assert books["numbers"] == [f"{code}-{n:06d}" for code, last in carriers.items() for n in range(1, last + 1)]
    assert sorted(bills_mailed(smtp)) == books["numbers"]
    assert total(books["usage_files"], "accepted") == sum(len(each.calls_on_file) for each in office.customers)
    banked = [p["amount"] for each in office.customers for p in each.payments.values() if "returned" not in p]
    balances = {row["book"]: Decimal(row["balance"]) for row in books["balances"]}
    assert (sum(balances.values()), balances["cash"]) == (0, sum(banked))
    owed = total(books["invoices"], "new_charges") - sum(banked)
    assert balances["receivables"] + balances["unapplied_cash"] == owed


def check_the_account(customer, books, today):
    bills, lines, notices = (
        [row for row in books[table] if row["account"] == customer.ban] for table in ("invoices", "lines", "notices")
    )
    assert [bill["bill_date"] for bill in bills] == [str(day) for day in customer.bill_dates]
    usage = Counter()
    for line in lines:
        if line["kind"] == "usage":
            usage[line["period_start"]] += Decimal(line["amount"])
    assert usage == customer.usage_due, f"{customer.ban} on {today}"
    assert total(bills, "late") == customer.late_charges_due(bills)
    assert total(bills, "credits") == -customer.credits_due()
    assert Decimal(bills[-1]["balance_due"]) == total(bills, "new_charges") - total(bills, "payments")
    if type(customer) is Customer:
        assert notices == []
    if isinstance(customer, ShortPayer):
        is_overdue = any(customer.unpaid(b, today) for b in bills if date.fromisoformat(b["due_date"]) < today)
        assert not is_overdue or {"sent", "actionable"} & {notice["status"] for notice in notices}
