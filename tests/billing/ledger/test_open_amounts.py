"""The stored ageing against a full replay."""

from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from billing.ledger import adjustments, ageing, open_amounts, openings, payments
from billing.ledger.models import DateChange, Hold, OpenAmount, Payment
from billing.ledger.receivables import standing_of
from billing.ledger.seals import save_sealed
from billing.runs.account_run import bill_account
from common.calendars import DAY
from common.errors import Refusal
from disputes import intake, workflow
from disputes.models import Claim
from tests.company import refused


class Story:
    """Each step stores one kind of fact, often long after its day. A step that the books refuse is passed over."""

    def __init__(self, account, seed):
        self.account, self.draw, self.today = account, Random(seed), date(2026, 1, 20)

    @property
    def now(self):
        return {"today": self.today, "by": None}

    def amount(self, most=900):
        return Decimal(self.draw.randint(1, most * 100)).scaleb(-2)

    def day(self, since=date(2026, 1, 1)):
        return since + DAY * self.draw.randint(0, max((self.today - since).days, 0))

    def one_of(self, rows):
        if not (rows := list(rows.order_by("pk"))):
            raise Refusal("There is none yet.")
        return self.draw.choice(rows)

    def bring_forward(self):
        day, amount = self.day(date(2025, 9, 1)), self.amount() - 200
        old = openings.OldBill(self.account, self.draw.choice("XY"), day, day + 30 * DAY, amount)
        openings.bring_forward(old, **self.now)

    def bill(self):
        self.today += timedelta(self.draw.randint(10, 35))
        assert not bill_account(self.account, today=self.today, issuing=True).held

    def pay(self):
        payments.receive(payments.Receipt(self.account, str(self.draw.random()), self.day(), self.amount()), **self.now)

    def reallocate(self):
        payment = self.one_of(self.account.payments.filter(kind="payment"))
        bills = self.account.invoices.filter(bill_date__lte=payment.date)
        payments.direct(payment, {self.one_of(bills): payment.amount}, by=None)

    def undo(self):
        payment, kind = self.one_of(self.account.payments), self.draw.choice([Payment.Kind.RETURN, Payment.Kind.VOID])
        payments.undo(payment, kind=kind, day=self.day(payment.date), **self.now)

    def refund(self):
        credit = standing_of(self.account).allocation(self.today).unapplied
        payments.refund(self.account, reference=str(self.today), amount=credit, method="ach", note="", **self.now)

    def claim(self):
        bill = self.one_of(self.account.invoices)
        details = {
            "reference": str(self.draw.random()),
            "received": self.day(bill.bill_date),
            "amount": self.amount(90),
        }
        intake.admit(intake.take_in(Claim(invoice=bill, **details), {}, **self.now), reason="", **self.now)

    def amend(self):
        intake.amend(self.one_of(self.account.claims.filter(resolved=None)), None, amount=self.amount(90), **self.now)

    def decide(self):
        claim = self.one_of(self.account.claims.filter(resolved=None))
        granted = min(self.amount(60), claim.amount)
        workflow.decide(claim, granted=granted, reasons="", day=self.day(claim.received), **self.now)

    def credit(self):
        details = {"amount": self.amount(50), "invoice": self.one_of(self.account.invoices), "reason": ""}
        proposed = adjustments.propose(self.account, kind="credit", token=str(self.draw.random()), by=None, **details)
        adjustments.decide(proposed, approve=True, **self.now)

    def put_off(self):
        bill = self.one_of(self.account.invoices.issued())
        DateChange.objects.create(invoice=bill, sent=bill.sent, due_date=bill.dates.due_date + 20 * DAY)

    def steps(self):
        rest = [self.reallocate, self.undo, self.refund, self.claim, self.amend, self.decide, self.credit, self.put_off]
        return [self.bring_forward] * 3 + self.draw.sample(k=38, population=[self.bill, self.pay] * 7 + rest * 3)


@pytest.mark.generated
@pytest.mark.parametrize(("tariff", "seed"), [("zayo-mt", 1), ("onvoy-mt", 2)])
def test_it_equals_the_replay_on_any_day_whatever_is_back_dated(company, tariff, seed):
    company.open_account(tariff=tariff)
    company.load(services={"service": "S", "account": "A1", "monthly": 400, "start": "2026-01-01"})
    story = Story(account := company.account(), seed)
    for step in story.steps():
        with suppress(Refusal):
            step()
        assert open_amounts.differences(account) == [], step.__name__
    standing = standing_of(account)
    for day in {date.max, *(day - DAY * back for day in standing.eventful_days() for back in (0, 1))}:
        replayed = ageing.aged(standing.allocation(day), day)
        assert ageing.ageing([account], day)[account] == replayed == ageing.total_ageing(day), day


def test_verify_finds_it_wrong_and_a_command_mends_it(owing):
    owing.pay(400, "2026-02-20")
    OpenAmount.objects.filter(since="2026-02-20").update(undisputed=1)
    with refused("A1: the stored ageing differs from its bills and payments from 2026-02-20"):
        owing.run("verify")
    owing.run("rebuild_ageing")
    assert owing.columns("ageing", "current receivable") == ["600.00 600.00"]
    owing.run("verify")


def test_it_is_filled_in_for_books_from_before_it_was_kept(owing):
    OpenAmount.objects.all().delete()
    owing.run("setup")
    assert owing.columns("ageing", "current receivable") == ["1000.00 1000.00"]


def test_product_code_that_stores_a_fact_behind_the_ledgers_back_fails_any_test(owing):
    hold = Hold(invoice=owing.invoice(), reference="X1", amount=1, opened=date(2026, 2, 20))
    with pytest.raises(AssertionError, match="stores a Hold itself"):
        save_sealed(hold)
