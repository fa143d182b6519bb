"""Payments, their return, and write-offs."""

from dataclasses import dataclass, replace
from datetime import date

from billing.ledger import payments
from billing.ledger.models import Payment as StoredPayment
from tests.laws.events.base import Event, Refusable, adjust, named
from tests.laws.facts import DAY, Payment, WriteOff


@dataclass(frozen=True)
class Pay(Event):
    name: str
    payment: Payment

    @classmethod
    def draw(cls, writer):
        bill = writer.bill()
        if not bill:
            return None
        in_full = writer.charged_on(bill)
        amount = writer.pick([in_full, in_full, writer.part_of(in_full), in_full + 100])
        day = writer.day(bill.date, min(bill.date + 50 * DAY, writer.today))
        payment = Payment(day, amount, writer.pick([bill.date, None]), is_check=writer.happens(0.3))
        return amount > 0 and cls(writer.name("P"), payment)

    @classmethod
    def everything(cls, writer):
        """Return a payment of all that the last bill left open."""
        unpaid = writer.model.unpaid()
        return unpaid > 0 and cls(
            writer.name("P"), Payment(writer.day(writer.model.last_bill.sent, writer.today), unpaid)
        )

    def __str__(self):
        way = "check" if self.payment.is_check else "ACH"
        return (
            f"Payment {self.name}: ${self.payment.amount} by {way} on {self.payment.day}, for {named(self.bill_date)}"
        )

    @property
    def not_before(self):
        return self.payment.day

    @property
    def bill_date(self):
        return self.payment.bill_date

    def note(self, facts):
        facts.payments[self.name] = self.payment

    def enter(self, clerk):
        payment = self.payment
        bills = {clerk.invoice(self.bill_date): payment.amount} if self.bill_date else {}
        method = "check" if payment.is_check else "ach"
        receipt = payments.Receipt(clerk.account, self.name, payment.day, payment.amount, method, bills)
        payments.receive(receipt, today=clerk.today, by=None)


@dataclass(frozen=True)
class ReturnPayment(Event):
    name: str
    not_before: date

    @classmethod
    def draw(cls, writer):
        standing = [name for name, payment in writer.facts.payments.items() if payment.returned == date.max]
        if not standing:
            return None
        name = writer.pick(standing)
        return cls(name, writer.day(writer.facts.payments[name].day, writer.today))

    def __str__(self):
        return f"The bank returns {self.name} on {self.not_before}"

    def fits(self, facts):
        return self.name in facts.payments

    def note(self, facts):
        facts.payments[self.name] = replace(facts.payments[self.name], returned=self.not_before)

    def enter(self, clerk):
        payment = payments.find_payment(clerk.account, self.name)
        payments.undo(payment, kind=StoredPayment.Kind.RETURN, day=self.not_before, today=clerk.today, by=None)


@dataclass(frozen=True)
class GiveUp(Refusable):
    """A write-off."""

    name: str
    write_off: WriteOff

    is_fixed = True

    @classmethod
    def draw(cls, writer):
        bill = writer.bill()
        if not bill:
            return None
        bill_date = writer.pick([bill.date, None])
        unpaid = writer.model.unpaid(bill_date)
        amount = writer.pick([unpaid, writer.part_of(unpaid)])
        return amount > 0 and cls(writer.name("W"), WriteOff(writer.day_of_approval(), amount, bill_date))

    def __str__(self):
        return f"Write off ${self.write_off.amount} on {self.write_off.day}, naming {named(self.bill_date)}"

    @property
    def bill_date(self):
        return self.write_off.bill_date

    def note(self, facts):
        facts.write_offs[self.name] = self.write_off

    def enter(self, clerk):
        adjust(clerk, self, kind="write_off", amount=self.write_off.amount, day=self.write_off.day)
