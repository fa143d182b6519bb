"""Rates, factors and charges, their corrections, and changes to the account."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.accounts.closure import close_account
from billing.accounts.models import ContractRate, Factor
from billing.ledger.models import Charge
from tests.laws.events.base import LONG_AGO, Event
from tests.laws.facts import ZERO


@dataclass(frozen=True)
class SetRate(Event):
    """The account's contract rate, for all time. Setting it again corrects it."""

    name: str
    rate: Decimal

    @classmethod
    def draw(cls, writer, name=None):
        name = name or writer.pick(["intrastate", "intrastate", "interstate"])
        rates = ["0.25", "0.50", "1.00", "1.20"] if name == "intrastate" else ["0.10", "0.30"]
        return cls(name, Decimal(writer.pick(rates)))

    def __str__(self):
        return f"The {self.name} rate is ${self.rate}"

    def note(self, facts):
        facts.rates[self.name] = self.rate

    def enter(self, clerk):
        tariff = clerk.account.tariff if self.name == "intrastate" else clerk.account.interstate_tariff
        key = {"account": clerk.account, "tariff": tariff, "element": "access", "direction": "originating"}
        clerk.store(ContractRate, key, unit="minute", effective=LONG_AGO, rate=str(self.rate))

    def put_right(self, facts):
        return replace(self, rate=facts.rates[self.name])


@dataclass(frozen=True)
class SetFactor(Event):
    """The PIU on the account's order. No call shows its jurisdiction, so this splits them all."""

    percent: int

    name = "piu"

    @classmethod
    def draw(cls, writer):
        return cls(writer.pick([0, 0, 20, 50, 100]))

    def __str__(self):
        return f"The PIU is {self.percent}%"

    def note(self, facts):
        facts.piu = self.percent

    def enter(self, clerk):
        key = {"account": clerk.account, "kind": "piu", "received": LONG_AGO}
        clerk.store(Factor, key, source="order", percent=self.percent)

    def put_right(self, facts):
        return replace(self, percent=facts.piu)


@dataclass(frozen=True)
class AddCharge(Event):
    name: str
    day: date
    amount: Decimal

    @classmethod
    def draw(cls, writer):
        return cls(writer.name("C"), writer.recent_day(), writer.price())

    def __str__(self):
        return f"Charge {self.name} is ${self.amount} on {self.day}"

    def note(self, facts):
        facts.charges[self.name] = (self.day, self.amount)

    def enter(self, clerk):
        key = {"account": clerk.account, "reference": clerk.code(self.name)}
        clerk.store(Charge, key, date=self.day, element="special_construction", rate=self.amount)

    def put_right(self, facts):
        amount = facts.charges[self.name][1]
        return replace(self, amount=amount) if amount else None


@dataclass(frozen=True)
class CorrectCharge(Event):
    """An amount of nothing cancels the charge, and any other brings it back."""

    name: str
    amount: Decimal

    @classmethod
    def draw(cls, writer):
        return writer.facts.charges and cls(writer.pick(writer.facts.charges), writer.pick([ZERO, writer.price()]))

    def __str__(self):
        return f"Correct {self.name} to ${self.amount}" if self.amount else f"Cancel {self.name}"

    def fits(self, facts):
        return self.name in facts.charges

    def note(self, facts):
        facts.charges[self.name] = (facts.charges[self.name][0], self.amount)

    def enter(self, clerk):
        price = {"rate": self.amount} if self.amount else {}
        clerk.store(Charge, {"reference": clerk.code(self.name)}, is_cancelled=not self.amount, **price)

    def put_right(self, facts):
        return None


@dataclass(frozen=True)
class MoveBillDay(Event):
    """It is entered just after a bill, so that no new cut-off is already past."""

    bill_day: int

    name = "account"
    is_fixed = True

    @classmethod
    def draw(cls, writer):
        return writer.model.bills and cls(writer.pick([1, 10, 20]))

    def __str__(self):
        return f"Move the bill day to {self.bill_day}"

    def note(self, facts):
        facts.bill_day = self.bill_day

    def enter(self, clerk):
        clerk.move_bill_day(self.bill_day)


@dataclass(frozen=True)
class Close(Event):
    last_day: date

    name = "closing"

    @classmethod
    def draw(cls, writer):
        if writer.facts.closed < date.max or not writer.model.bills:
            return None
        return cls(max(writer.recent_day(), writer.last_day_in_use()))

    def __str__(self):
        return f"Close the account on {self.last_day}"

    def note(self, facts):
        facts.closed = self.last_day

    def enter(self, clerk):
        close_account(clerk.account, last_day=self.last_day, by=None)
