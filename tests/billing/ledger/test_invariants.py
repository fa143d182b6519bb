"""Random months of charges, payments, returns and bill runs."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from billing.ledger import reports
from billing.ledger.ageing import ageing
from billing.ledger.books import Book
from billing.ledger.models import Entry, InvoiceLine, Payment

amounts = st.integers(1, 200_000).map(lambda cents: Decimal(cents).scaleb(-2))
days_ago = st.integers(0, 50)
OPENED = date(2026, 1, 2)

pytestmark = pytest.mark.generated


class Months(RuleBasedStateMachine):
    def __init__(self, company):
        super().__init__()
        self.company, self.today, self.steps, self.payments, self.cash = company, date(2026, 2, 2), 0, [], 0
        self.savepoint = transaction.savepoint()
        company.bill(self.today)

    def teardown(self):
        self.company.run("verify")
        transaction.savepoint_rollback(self.savepoint)

    def twice(self, act):
        self.steps += 1
        self.company.on(self.today)
        act()
        books = [list(model.objects.values_list("pk", "amount")) for model in (Entry, InvoiceLine, Payment)]
        act()
        assert [list(model.objects.values_list("pk", "amount")) for model in (Entry, InvoiceLine, Payment)] == books

    def ago(self, days):
        return max(self.today - timedelta(days), OPENED)

    @rule(days=st.integers(5, 45))
    def time_passes_and_bills_run(self, days):
        self.today += timedelta(days)
        self.twice(lambda: self.company.bill(self.today))

    @rule(amount=amounts, days=days_ago)
    def charge(self, amount, days):
        self.twice(lambda: self.company.charge(amount, self.ago(days), reference=f"R{self.steps}"))

    @rule(monthly=amounts, days=days_ago, lasts=st.integers(0, 90))
    def add_or_change_the_service(self, monthly, days, lasts):
        dates = {"start": self.ago(days), "end": self.ago(days) + timedelta(lasts)}
        self.twice(lambda: self.company.load(services={"service": "S", "account": "A1", "monthly": monthly} | dates))

    @rule(amount=amounts, days=days_ago, names_a_bill=st.booleans())
    def pay(self, amount, days, names_a_bill):
        bill = self.company.account().invoices.filter(bill_date__lte=self.ago(days)).first()
        row = {
            "account": "A1",
            "reference": f"P{self.steps}",
            "date": self.ago(days),
            "amount": amount,
            "method": "check",
        }
        self.payments.append(row | {"bill_date": bill.bill_date if bill and names_a_bill else ""})
        self.cash += amount
        self.twice(lambda: self.company.load(payments=self.payments[-1]))

    @precondition(lambda self: self.payments)
    @rule(which=st.integers(0, 9))
    def a_payment_comes_back(self, which):
        row = self.payments.pop(which % len(self.payments))
        self.cash -= row["amount"]
        self.twice(lambda: self.company.load(payments=row | {"returned": self.today}))

    @invariant()
    def the_ledger_balances_and_ageing_agrees_with_it(self):
        account = self.company.account()
        assert reports.balances(Entry.objects.all(), self.today)[Book.CASH] == self.cash
        for day in (self.today, self.ago(17), self.ago(60)):
            books, aged = reports.balances(Entry.objects.all(), day), ageing([account], day)[account]
            assert sum(books.values()) == 0
            assert (aged["receivable"], aged["unapplied"]) == (books[Book.RECEIVABLES], -books[Book.UNAPPLIED_CASH])
            assert min(aged.values()) >= 0


@pytest.mark.parametrize("tariff", ["zayo-mt", "onvoy-mt"])
@pytest.mark.slow
def test_the_books_hold_through_random_months(company, tariff):
    company.open_account(tariff=tariff, opened=OPENED)
    company.charge(1000)
    run_state_machine_as_test(lambda: Months(company), settings=settings(max_examples=6, stateful_step_count=20))
