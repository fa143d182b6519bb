"""The monthly charges for a service, such as a circuit: whole months, parts of a month, and the minimum period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.lines import QUANTITY_PLACES, Kind, Line, line_key
from common.money import dollars, round_half_up, total
from tariffs.terms.receivables import Recurring


@dataclass(frozen=True)
class Period:
    """One of an account's billing periods, from its first day through its last."""

    start: date
    end: date
    is_whole_month: bool = True  # An account's first period may be shorter, and so may one after a new bill day.


@dataclass(frozen=True)
class Rental:
    """A service as rating sees it: a monthly charge, from the first day served through the last."""

    code: str
    description: str
    monthly: Decimal
    start: date
    end: date = date.max


def recurring_lines(rental: Rental, periods: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """Yield what is due for the service over these periods, the last of which is the one billed ahead.

    There is a line for each period in which it was served. If it ends having cost less than the tariff's minimum, one
    more line charges the rest.
    """
    lines = []
    for period in periods:
        line = _line_for_period(rental, period, terms)
        if line:
            lines.append(line)
    if not lines:
        return
    yield from lines

    charged = total(line.amount for line in lines)
    minimum = rental.monthly * terms.minimum_months
    ends_in_these_periods = rental.end <= periods[-1].end
    if ends_in_these_periods and charged < minimum:
        yield Line(
            kind=Kind.RECURRING,
            key=line_key("minimum", rental.code),
            element="minimum_period",
            description=f"{_name(rental)}: the minimum of {dollars(minimum)}, less {dollars(charged)} charged",
            amount=minimum - charged,
            section=terms.citation,
            period_start=lines[-1].period_start,
        )


def _line_for_period(rental: Rental, period: Period, terms: Recurring) -> Line | None:
    """Return the charge for one period, or None if the service was served on none of its days.

    A whole month costs the monthly charge, however long it is. Anything less is charged by the day, up to that much.
    """
    first_day = max(rental.start, period.start)
    last_day = min(rental.end, period.end)
    days = (last_day - first_day).days + 1
    if days <= 0:
        return None

    is_served_throughout = first_day == period.start and last_day == period.end
    if period.is_whole_month and is_served_throughout:
        months = Fraction(1)
    else:
        months = min(Fraction(days, terms.days_in_month), Fraction(1))

    description = _name(rental)
    if months < 1:
        description += f": {days} of {terms.days_in_month} days"
    return Line(
        kind=Kind.RECURRING,
        key=line_key("service", rental.code, period.start),
        element="monthly",
        unit="month",
        description=description,
        quantity=round_half_up(months, QUANTITY_PLACES),
        rate=f"{rental.monthly:.2f}",
        amount=round_half_up(months * Fraction(rental.monthly)),
        section=terms.citation,
        period_start=period.start,
        first_day=first_day,
        last_day=last_day,
    )


def _name(rental: Rental) -> str:
    return f"{rental.code} {rental.description}".strip()
