"""What one account's bills must come to under the laws. It shares no billing code with the product."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count, takewhile

from common.calendars import add_months
from tests.laws.charges import Charges, Due, cents, true_up
from tests.laws.concessions import Conceded, concede
from tests.laws.facts import CRC, DAY, ONVOY, ZAYO, ZERO, Period
from tests.laws.money import Debt, Money, Payoff, held_back

LATE_SHARE = Decimal("0.015")
INTEREST_A_DAY = Decimal("0.0005")
DAYS_WITHOUT_INTEREST = 30
DAYS_BETWEEN_MARKS = 28 * DAY  # At least, under Onvoy.
MOST_ROUNDS = 20


@dataclass
class Bill:
    period: Period
    sent: date
    due_date: date
    tax_shares: dict
    printed: dict = field(default_factory=dict)  # The totals by kind, which decide what a claim's category means.
    plain_credits: Decimal = ZERO  # Those that lower no earlier bill.
    debts: dict = field(default_factory=dict)  # What stood on every bill once this one was issued.
    decided: set = field(default_factory=set)  # The concessions that it, or an earlier bill, had taken in.
    goodwill: dict = field(default_factory=dict)  # How much of each bill's credits was owed to adjustments alone.

    @property
    def date(self):
        return self.period.bill_date

    @property
    def tax_share(self):
        return sum(self.tax_shares.values())

    def tax_on(self, amount):
        return sum(cents(amount * share) for share in self.tax_shares.values())

    def kind_meant_by(self, concession):
        """A claim that its category's charges cannot account for is about the whole bill."""
        least = {"usage": concession.amount, "late": Decimal("0.01")}.get(concession.kind)
        return concession.kind if least and self.printed.get(concession.kind, least) >= least else ""


@dataclass
class Totals:
    """What an account's bills have come to so far. Credits are negative."""

    charges: dict  # By kind, after corrections and unserved days.
    taxes: dict  # By the bill that charged them.
    late: dict  # By subject.
    concessions: Decimal
    interest: Decimal
    write_offs: Decimal

    @property
    def settled(self):
        """Charges, concessions and taxes together."""
        return sum(self.charges.values()) + sum(self.taxes.values()) + self.concessions


def late_subject(bill_date, mark):
    return f"late charge on {bill_date} at {mark}"


class Model:
    def __init__(self, facts):
        self.facts = facts
        self.bills = {}
        self.charges = Charges()
        self.by_charge = defaultdict(list)
        self.conceded = Conceded()
        self.overpaid = []
        self.plain_credits = ZERO
        self.payoff = None
        self.totals = None

    @property
    def pieces(self):
        return [piece for pieces in self.by_charge.values() for piece in pieces]

    @property
    def last_bill(self):
        return next(reversed(self.bills.values()), None)

    def next_period(self):
        return self.facts.period_after(self.last_bill and self.last_bill.period)

    def allows(self, event):
        return event.fits(self.facts) and (event.bill_date is None or event.bill_date in self.bills)

    def unpaid(self, bill_date=None):
        """Return what was open on a bill, or on all of them, after the last bill and before write-offs."""
        return sum((amount for (day, _), amount in self.payoff.open.items() if bill_date in (None, day)), ZERO)

    def bill(self, *, sent, due_date=None):
        """Make the next bill. Its due date is given, since that is no matter for these laws."""
        period = self.next_period()
        bill = Bill(period, sent, due_date or period.bill_date + 30 * DAY, self.facts.tax_shares_on(period.end))
        bill.decided = {name for name, each in self.facts.concessions.items() if each.decided <= period.end}
        self.bills[bill.date] = bill
        self._true_up(self.charges.due(self.facts, [each.period for each in self.bills.values()]), is_late=False)
        late = {pieces[0].subject: sum(piece.left for piece in pieces) for pieces in self._of_late().values()}
        for _ in range(MOST_ROUNDS):  # Money pays late charges too, so they depend on themselves.
            self._true_up({name: Due("late", name, amount) for name, amount in late.items()}, is_late=True)
            payoff = self._settle(bill)
            late_before, late = late, self._late_charges(payoff, period.end)
            if late == late_before:
                break
        self.plain_credits += bill.plain_credits
        self.payoff = payoff
        self.totals = self._totals(payoff, period.end)
        return bill

    def _of_late(self):
        return {name: pieces for name, pieces in self.by_charge.items() if pieces and pieces[0].kind == "late"}

    def _true_up(self, due, *, is_late):
        today = self.last_bill.date
        for name, pieces in self.by_charge.items():
            if pieces and (pieces[0].kind == "late") == is_late:
                due.setdefault(name, Due(pieces[0].kind, pieces[0].subject, ZERO))
        for name, each in due.items():
            pieces = self.by_charge[name]
            pieces[:] = [piece for piece in pieces if piece.bill_date < today]
            true_up(pieces, each, today)
            for piece in pieces:
                piece.is_waived = piece.subject in self.facts.waived

    def grants(self, *, with_adjustments=True):
        """Return each concession that lowers a bill, with its amount."""
        return [
            (each, each.granted)
            for each in self.facts.concessions.values()
            if each.bill_date and each.granted and each.decided <= self.last_bill.period.end
            if with_adjustments or not each.is_adjustment
        ]

    def _settle(self, bill):
        """Work out what stands on each bill, and return how the money pays it."""
        cut_off = bill.period.end
        self.conceded = concede(self.grants(), self.pieces, self.bills)
        without_goodwill = concede(self.grants(with_adjustments=False), self.pieces, self.bills)
        standing = {day: self._standing_on(each, self.conceded) for day, each in self.bills.items()}
        bill.goodwill = {day: self._standing_on(self.bills[day], without_goodwill) - standing[day] for day in standing}
        bill.debts = {day: self._debt(each, standing[day]) for day, each in self.bills.items()}

        self.overpaid = self._overpaid(cut_off) if self.facts.tariff == ZAYO else []
        unserved = sum(self._unserved_on(each) for each in self.bills.values())
        bill.plain_credits = unserved + self._interest() + self._unnamed_credits(cut_off) - self.plain_credits
        bill.debts[bill.date] = self._debt(bill, standing[bill.date])
        return Payoff(self._disputed(bill.debts, cut_off), held_back(self._money(cut_off, cut_off), self.overpaid))

    def _taxed(self, bill):
        return [piece for piece in self.pieces if piece.bill_date == bill.date and piece.kind != "late"]

    def _standing_on(self, bill, conceded):
        """Return a bill's charges after corrections and concessions, with the tax that follows them (laws 1 and 6)."""
        pieces = self._taxed(bill)
        corrected = sum((piece.amount - piece.corrected for piece in pieces), ZERO)
        tax = bill.tax_on(corrected - sum(conceded.before_tax[piece] for piece in pieces))
        return cents(corrected + tax - sum(conceded.pieces[piece] for piece in pieces) - conceded.taxes[bill.date])

    def _unserved_on(self, bill):
        unserved = sum((piece.unserved for piece in self._taxed(bill)), ZERO)
        return unserved + bill.tax_on(unserved)

    def _debt(self, bill, standing):
        late = [piece for piece in self.pieces if piece.bill_date == bill.date and piece.kind == "late"]
        late_left = sum((piece.left - self.conceded.pieces[piece] for piece in late if not piece.is_waived), ZERO)
        return Debt(standing - bill.plain_credits, cents(late_left))

    def _disputed(self, debts, day):
        """Return the debts with the amounts that were in dispute at the end of the day, or granted and not credited."""
        credited = self.bills[max(debts)].decided
        held = defaultdict(Decimal)
        for name, each in self.facts.concessions.items():
            if each.is_adjustment or each.received > day or name in credited or each.bill_date not in debts:
                continue
            kinds = {"late" if line.startswith("late") else "" for line in each.lines}
            if (kinds or {self.bills[each.bill_date].kind_meant_by(each)}) != {"late"}:
                held[each.bill_date] += each.granted if each.decided <= day else each.amount
        return {bill_date: Debt(debt.principal, debt.late, held[bill_date]) for bill_date, debt in debts.items()}

    def _money(self, day, cut_off):
        """Return the payments dated by the day, but for those that had come back by the cut-off."""
        payments = self.facts.payments.items()
        standing = {name: each for name, each in payments if each.day <= day and each.returned > cut_off}
        return [Money(name, each.day, each.amount, each.bill_date) for name, each in standing.items()]

    def _unnamed_credits(self, cut_off):
        credits = self.facts.concessions.values()
        return sum(each.granted for each in credits if not each.bill_date and each.decided <= cut_off)

    def _overpaid(self, cut_off):
        """A fall in a bill's principal earns interest, unless it is an adjustment's goodwill or is undone later."""
        bills = list(self.bills.values())
        overpaid = []
        for index, crediting in enumerate(bills[1:], start=1):
            before = bills[index - 1]
            lowered = {}
            for day, debt in before.debts.items():
                goodwill = {
                    later.date: max(later.goodwill[day] - before.goodwill[day], ZERO) for later in bills[index:]
                }
                lowest = max(later.debts[day].principal + goodwill[later.date] for later in bills[index:])
                if lowest < debt.principal:
                    lowered[day] = debt.principal - lowest
            if lowered:
                eve = crediting.date - DAY
                payoff = Payoff(self._disputed(before.debts, eve), held_back(self._money(eve, cut_off), overpaid))
                paid = [each for day in lowered for each in payoff.overpaid(day, lowered[day], crediting.date)]
                overpaid += [each for each in paid if (each.until - each.since).days > DAYS_WITHOUT_INTEREST]
        return overpaid

    def _interest(self):
        dollar_days = sum((each.amount * (each.until - each.since).days for each in self.overpaid), ZERO)
        return cents(dollar_days * INTEREST_A_DAY)

    def _write_offs(self, cut_off):
        return [each for each in self.facts.write_offs.values() if each.day <= cut_off]

    def _late_charges(self, payoff, cut_off):
        late = {}
        for bill in self.bills.values():
            for mark in takewhile(lambda mark: mark <= cut_off, self._marks(bill)):
                amount = cents(payoff.late_principal(mark, self._write_offs(cut_off))[bill.date] * LATE_SHARE)
                if amount:
                    late[late_subject(bill.date, mark)] = amount
        return late

    def _marks(self, bill):
        if self.facts.tariff == CRC:
            return []
        if self.facts.tariff == ONVOY:
            marks = []
            for day in self.bills:
                if day > bill.date and day >= bill.due_date and not (marks and day < marks[-1] + DAYS_BETWEEN_MARKS):
                    marks.append(day)
            return marks
        return (add_months(bill.due_date, months) for months in count())

    def _totals(self, payoff, cut_off):
        charges = dict.fromkeys(("usage", "recurring", "one_time"), ZERO)
        late = defaultdict(Decimal)
        for piece in self.pieces:
            if piece.kind != "late":
                charges[piece.kind] += piece.left
            elif not piece.is_waived:
                late[piece.subject] += piece.left
        taxes = {}
        for bill in self.bills.values():
            base = sum((piece.left - self.conceded.before_tax[piece] for piece in self._taxed(bill)), ZERO)
            taxes[bill.date] = bill.tax_on(base)
        on_bills = sum(self.conceded.pieces.values()) + sum(self.conceded.taxes.values())
        concessions = on_bills + self._unnamed_credits(cut_off)
        written_off = payoff.written_off(self._write_offs(cut_off))
        return Totals(charges, taxes, late, -concessions, -self._interest(), -written_off)
