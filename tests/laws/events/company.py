"""Call files and taxes, which the accounts of a story share."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffs.models import Tax
from tests.laws.events.base import Event
from tests.laws.facts import DAY, OPENED


@dataclass(frozen=True)
class LoadCalls(Event):
    name: str
    calls: tuple

    is_shared = True
    subject = "company"

    @classmethod
    def draw(cls, writer):
        last_day = min(writer.period.end, writer.facts.closed)
        days = sorted(writer.day(OPENED, last_day) for _ in range(writer.chance.randint(1, 3)))
        return cls(writer.name("F"), tuple((day, writer.pick(range(100, 700, 100))) for day in days))

    def __str__(self):
        return f"Load {self.name}: " + ", ".join(f"{minutes} minutes on {day}" for day, minutes in self.calls)

    @property
    def not_before(self):
        return self.calls[-1][0] - 30 * DAY

    def note(self, facts):
        facts.files[self.name] = self.calls

    def enter_for(self, company, clerks):
        company.import_calls(self.name, self.calls, clerks)

    def put_right(self, facts):
        return self if self.name in facts.files else None


@dataclass(frozen=True)
class ReadAgain(Event):
    name: str

    is_shared = True
    subject = "company"

    @classmethod
    def draw(cls, writer):
        return writer.facts.files and cls(writer.pick(writer.facts.files))

    def __str__(self):
        return f"Read {self.name} again"

    def fits(self, facts):
        return self.name in facts.files

    def note(self, facts):
        pass

    def enter_for(self, company, clerks):
        company.read_again(self.name)

    def put_right(self, facts):
        return None


class Withdraw(ReadAgain):
    def __str__(self):
        return f"Withdraw {self.name}"

    def note(self, facts):
        del facts.files[self.name]

    def enter_for(self, company, clerks):
        company.withdraw(self.name)


@dataclass(frozen=True)
class SetTax(Event):
    name: str
    percent: Decimal
    effective: date

    is_shared = True
    subject = "company"

    @classmethod
    def draw(cls, writer):
        percent = Decimal(writer.pick(["0", "4", "7.25", "10"]))
        effective = writer.day(writer.period.start - 40 * DAY, writer.period.end + 40 * DAY).replace(day=15)
        return cls(writer.pick(["Excise", "Excise", "Surcharge"]), percent, effective)

    def __str__(self):
        return f"Tax {self.name} is {self.percent}% from {self.effective}"

    def note(self, facts):
        facts.taxes[self.name, self.effective] = self.percent

    def enter_for(self, company, clerks):
        key = {"name": self.name, "tariff": company.tariff, "effective": self.effective}
        clerks[0].store(Tax, key, percent=self.percent)
