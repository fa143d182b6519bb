"""The model's charges: what the facts make due, and which bills carry it (laws 1 and 3)."""

from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from common.calendars import add_months
from tests.laws.facts import DAY, ZAYO, ZERO

MONTH = 30
RETURNED_CHECK = Decimal(20)


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass(frozen=True)
class Due:
    """What a charge comes to. `as_billed` adds back the days that were billed ahead and then not served."""

    kind: str
    subject: str  # What a claim calls it, such as "S1 from 2026-02-01".
    amount: Decimal
    as_billed: Decimal = ZERO


@dataclass(eq=False)
class Piece:
    """The part of a charge that one bill carried, and what has been taken off it."""

    kind: str
    subject: str
    bill_date: date
    amount: Decimal
    corrected: Decimal = ZERO
    unserved: Decimal = ZERO
    is_waived: bool = False
    corrected_by_bill: dict = field(default_factory=dict)  # How much stood corrected after each later bill.

    @property
    def left(self):
        return self.amount - self.corrected - self.unserved

    def corrected_before(self, bill_date):
        earlier = [amount for day, amount in self.corrected_by_bill.items() if day < bill_date]
        return earlier[-1] if earlier else ZERO


def true_up(pieces, due, bill_date):
    """Bring one charge's pieces to what is due. A fall lowers the latest first, and a rise first undoes a fall."""
    billed = sum(piece.amount for piece in pieces)
    all_days = max(due.amount, due.as_billed)
    if all_days > billed:
        pieces.append(Piece(due.kind, due.subject, bill_date, all_days - billed))
    corrected = max(billed - all_days, ZERO)
    unserved = all_days - due.amount
    for piece in reversed(pieces):
        piece.corrected = min(corrected, piece.amount)
        piece.unserved = min(unserved, piece.amount - piece.corrected)
        piece.corrected_by_bill[bill_date] = piece.corrected
        corrected -= piece.corrected
        unserved -= piece.unserved


@dataclass
class MonthBilled:
    """The most days of a service's period that have stood billed, and the changes of price among them."""

    first_bill: date
    days: int = 0
    last_day: date = date.min
    rises: dict = field(default_factory=dict)


class Charges:
    """Says what is due at each bill, under a name for each charge. It remembers how each was first billed."""

    def __init__(self):
        self.first_bills_of_calls = {}  # By file and period.
        self.months_billed = {}  # By subject.

    def due(self, facts, periods):
        return self._usage(facts, periods) | self._services(facts, periods) | self._one_time(facts, periods[-1].end)

    def _usage(self, facts, periods):
        """Calls that come on a later bill are a charge of their own (law 3)."""
        minutes = {}
        for name, calls in facts.files.items():
            for period in periods:
                in_period = sum(length for day, length in calls if period.start <= day <= period.end)
                if in_period:
                    first_bill = self.first_bills_of_calls.setdefault((name, period.start), periods[-1].bill_date)
                    charge = (f"usage from {period.start}", first_bill)
                    minutes[charge] = minutes.get(charge, 0) + in_period
        if not minutes:
            return {}
        rate = (facts.piu * facts.rates["interstate"] + (100 - facts.piu) * facts.rates["intrastate"]) / 100
        return {charge: Due("usage", charge[0], rate * count) for charge, count in minutes.items()}

    def _services(self, facts, periods):
        bill_date = periods[-1].bill_date
        with_next = [*periods, facts.period_after(periods[-1])]
        due = {}
        for code, rental in facts.services.items():
            end = min(rental.end, facts.closed, rental.transferred - DAY)
            if rental.start > min(bill_date, end):
                continue
            months = [self._month(code, rental, end, period, bill_date) for period in with_next]
            due |= {month.subject: month for month in months}
            short = _short_of_a_month(rental, end, with_next)
            is_passed_on = rental.is_transferred and facts.carries_minimum
            if end <= with_next[-1].end and short > 0 and not is_passed_on:
                due[f"{code} minimum"] = Due("recurring", f"{code} minimum", short)
        return due

    def _month(self, code, rental, end, period, bill_date):
        """A period's charge includes what each new price inside it adds or takes off."""
        subject = f"{code} from {period.start}"
        first_day, last_day = max(rental.start, period.start), min(end, period.end)
        days = _days_served(rental.start, end, period)
        if not days:
            return Due("recurring", subject, ZERO)
        billed = self.months_billed.setdefault(subject, MonthBilled(bill_date))
        if days >= billed.days:
            billed.days, billed.last_day = days, last_day
        # A price that begins after the last day served counts as it was billed.
        billed.rises = {day: rise for day, rise in billed.rises.items() if day > last_day}
        rises = _rises(rental, first_day, last_day)
        billed.rises |= rises
        amount = _priced(rental.price_on(first_day), days, rises, last_day)
        if end < billed.first_bill or days == billed.days:  # Days after an end that was past were wrong when billed.
            return Due("recurring", subject, amount)
        as_billed = _priced(rental.price_on(first_day), billed.days, billed.rises, billed.last_day)
        return Due("recurring", subject, amount, as_billed)

    def _one_time(self, facts, cut_off):
        amounts = {name: amount for name, (day, amount) in facts.charges.items() if day <= cut_off}
        for name, payment in facts.payments.items():
            if facts.tariff == ZAYO and payment.is_check and payment.returned <= cut_off:
                amounts[f"return of {name}"] = RETURNED_CHECK
        return {name: Due("one_time", name, amount) for name, amount in amounts.items()}


def _days_served(start, end, period):
    """Return the thirtieths of a month that are charged for the period."""
    if period.is_whole and start <= period.start and period.end <= end:
        return MONTH
    days = (min(end, period.end) - max(start, period.start) + DAY).days
    return min(max(days, 0), MONTH)


def _rises(rental, first_day, last_day):
    """Return by how much the price goes up on each of the days after the first. A cut is negative."""
    days = [day for day, _ in rental.new_prices if first_day < day <= last_day]
    return {day: rental.price_on(day) - rental.price_on(day - DAY) for day in days}


def _priced(first_price, days, rises, last_day):
    differences = (cents(rise * min((last_day - day + DAY).days, MONTH) / MONTH) for day, rise in rises.items())
    return cents(first_price * days / MONTH) + sum(differences)


def _short_of_a_month(rental, end, periods):
    """Return what an ended service lacks of one month, with all its time valued at its last price."""
    days = [_days_served(rental.start, end, period) for period in periods]
    if rental.since:
        had_a_month = add_months(rental.since, 1) <= rental.start
        days.append(MONTH if had_a_month else (rental.start - rental.since).days)
    price = rental.price_on(end)
    return price - sum(cents(price * count / MONTH) for count in days)
