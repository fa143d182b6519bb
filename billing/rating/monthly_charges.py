"""Monthly charges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.lines import Kind, Line, line_key
from common.money import dollars, round_half_up, total
from tariffs.terms.receivables import Recurring


@dataclass(frozen=True)
class Period:
    start: date
    end: date
    is_whole_month: bool = True  # An account's first period may be shorter, and so may one after a new bill day.


@dataclass(frozen=True)
class Rental:
    code: str
    description: str
    monthly: Decimal
    start: date
    end: date = date.max


def recurring_lines(rental: Rental, periods: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """What is due for the service over these periods, the last of which is the one billed ahead."""
    lines = [line for period in periods if (line := _for_period(rental, period, terms))]
    yield from lines
    charged, minimum = total(line.amount for line in lines), rental.monthly * terms.minimum_months
    if lines and rental.end <= periods[-1].end and charged < minimum:
        yield Line(
            kind=Kind.RECURRING,
            key=line_key("minimum", rental.code),
            element="minimum_period",
            description=f"{_name(rental)}: the minimum of {dollars(minimum)}, less {dollars(charged)} charged",
            amount=minimum - charged,
            section=terms.citation,
            period_start=lines[-1].period_start,
        )


def _for_period(rental: Rental, period: Period, terms: Recurring) -> Line | None:
    first_day, last_day = max(rental.start, period.start), min(rental.end, period.end)
    days = (last_day - first_day).days + 1
    if days <= 0:
        return None
    is_whole = period.is_whole_month and (first_day, last_day) == (period.start, period.end)
    months = Fraction(1) if is_whole else min(Fraction(days, terms.days_in_month), Fraction(1))
    return Line(
        kind=Kind.RECURRING,
        key=line_key("service", rental.code, period.start),
        element="monthly",
        unit="month",
        description=_name(rental) if months == 1 else f"{_name(rental)}: {days} of {terms.days_in_month} days",
        quantity=round_half_up(months, 4),
        rate=f"{rental.monthly:.2f}",
        amount=round_half_up(months * Fraction(rental.monthly)),
        section=terms.citation,
        period_start=period.start,
        first_day=first_day,
        last_day=last_day,
    )


def _name(rental: Rental) -> str:
    return f"{rental.code} {rental.description}".strip()
