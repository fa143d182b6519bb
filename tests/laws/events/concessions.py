"""Claims, credit adjustments and waivers. An account that had the right facts from the start is given none."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.ledger import concessions
from disputes import intake, workflow
from disputes.models import Claim as StoredClaim
from tests.laws.charges import cents
from tests.laws.events.base import Event, Refusable, adjust, named
from tests.laws.facts import DAY, ZAYO, ZERO, Concession

CATEGORIES = {"": "other", "usage": "rate", "late": "late_charge"}


@dataclass(frozen=True)
class Claim(Refusable):
    name: str
    claim: Concession

    @classmethod
    def draw(cls, writer):
        bill = writer.bill()
        carried = writer.carried_on(bill) if bill else {}
        if not carried:
            return None
        lines = ()
        kind = writer.pick(["", "", "usage", "late"])
        if writer.happens(0.5):
            lines = tuple(sorted({writer.pick(carried) for _ in range(writer.chance.randint(1, 2))}))
        covered = [amount for name, amount in carried.items() if name in lines or (not lines and name.startswith(kind))]
        in_full = sum(covered or carried.values())
        amount = writer.pick([in_full, writer.part_of(in_full), writer.part_of(in_full)])
        last_day = bill.sent + (35 if writer.facts.tariff == ZAYO else 70) * DAY
        received = writer.day(bill.sent, min(last_day, writer.today))
        return amount > 0 and cls(writer.name("X"), Concession(bill.date, received, amount, lines, kind))

    def __str__(self):
        about = " and ".join(self.claim.lines) or f"category {CATEGORIES[self.claim.kind]}"
        return f"Claim {self.name}: ${self.claim.amount} of {named(self.bill_date)} ({about}), on {self.not_before}"

    @property
    def not_before(self):
        return self.claim.received

    @property
    def bill_date(self):
        return self.claim.bill_date

    def note(self, facts):
        facts.concessions[self.name] = self.claim

    def enter(self, clerk):
        invoice = clerk.invoice(self.bill_date)
        details = {"received": self.claim.received, "amount": self.claim.amount, "reason": "Wrong"}
        claim = StoredClaim(
            reference=clerk.code(self.name), invoice=invoice, category=CATEGORIES[self.claim.kind], **details
        )
        lines = [line for subject in self.claim.lines for line in clerk.lines_for(subject, invoice)]
        intake.take_in(claim, dict.fromkeys(lines), today=clerk.today, by=None)

    def put_right(self, facts):
        return None


@dataclass(frozen=True)
class Decide(Event):
    name: str
    granted: Decimal
    not_before: date

    @classmethod
    def draw(cls, writer):
        waiting = [name for name, claim in writer.facts.concessions.items() if claim.decided == date.max]
        if not waiting:
            return None
        name = writer.pick(waiting)
        claim = writer.facts.concessions[name]
        granted = writer.pick([claim.amount, claim.amount, claim.amount, cents(claim.amount / 2), ZERO])
        return cls(name, granted, writer.day(claim.received, writer.today))

    def __str__(self):
        return f"Grant ${self.granted} of {self.name} on {self.not_before}"

    def fits(self, facts):
        return self.name in facts.concessions

    def note(self, facts):
        claim = facts.concessions[self.name]
        facts.concessions[self.name] = replace(claim, decided=self.not_before, granted=self.granted)

    def enter(self, clerk):
        claim = StoredClaim.objects.get(reference=clerk.code(self.name))
        workflow.decide(claim, granted=self.granted, reasons="", day=self.not_before, today=clerk.today, by=None)

    def put_right(self, facts):
        return None


@dataclass(frozen=True)
class Credit(Refusable):
    """A credit adjustment."""

    name: str
    day: date
    amount: Decimal
    bill_date: date | None

    is_fixed = True

    @classmethod
    def draw(cls, writer):
        bill = writer.bill()
        in_full = writer.charged_on(bill) if bill else ZERO
        amount = writer.pick([in_full, writer.part_of(in_full), writer.part_of(in_full)])
        if amount <= 0:
            return None
        return cls(writer.name("A"), writer.day_of_approval(), amount, bill.date if writer.happens(0.8) else None)

    def __str__(self):
        return f"Credit ${self.amount} on {self.day}, naming {named(self.bill_date)}"

    def note(self, facts):
        facts.concessions[self.name] = Concession(
            self.bill_date, self.day, self.amount, is_adjustment=True, decided=self.day, granted=self.amount
        )

    def enter(self, clerk):
        adjust(clerk, self, kind="credit", amount=self.amount, day=self.day)

    def put_right(self, facts):
        return None


@dataclass(frozen=True)
class Waive(Refusable):
    name: str
    bill_date: date

    @classmethod
    def draw(cls, writer):
        late = [piece for piece in writer.model.pieces if piece.kind == "late" and not piece.is_waived]
        if not late:
            return None
        piece = writer.pick(late)
        return cls(piece.subject, piece.bill_date)

    def __str__(self):
        return f"Waive the {self.name}, from {named(self.bill_date)}"

    def note(self, facts):
        facts.waived.add(self.name)

    def enter(self, clerk):
        [line] = clerk.lines_for(self.name, clerk.invoice(self.bill_date))
        concessions.waive(line, reason="Goodwill", by=None)

    def put_right(self, facts):
        return None
