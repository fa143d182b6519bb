"""The monthly charges for a service, such as a circuit: whole months, parts of one, new prices and the minimum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.liability import RestOfTerm
from billing.rating.lines import QUANTITY_PLACES, Kind, Line, line_key
from common.calendars import DAY
from common.money import ZERO, dollars, round_half_up, total
from tariffs.terms.receivables import Recurring


@dataclass(frozen=True)
class Period:
    """One of an account's billing periods, from its first day through its last."""

    start: date
    end: date
    is_whole_month: bool = True  # An account's first period may be shorter, and so may one after a new bill day.


@dataclass(frozen=True)
class PriceChange:
    """A service's monthly charge from a day on."""

    day: date
    monthly: Decimal


@dataclass(frozen=True)
class Rental:
    """A service as rating sees it: a monthly charge, from the first day served through the last."""

    code: str
    description: str
    monthly: Decimal  # Until its first change.
    start: date
    end: date = date.max
    price_changes: tuple[PriceChange, ...] = ()  # Oldest first.
    in_service_since: date | None = None  # If it was served, and billed elsewhere, before its start.
    liable_through: date | None = None  # The last day that a liability, short notice or a successor pays for.

    def monthly_on(self, day: date) -> Decimal:
        return next((change.monthly for change in reversed(self.price_changes) if change.day <= day), self.monthly)


def recurring_lines(rental: Rental, periods: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """Yield what is due for the service over these periods, the last of which is the one billed ahead.

    There is a line for each period in which it was served, and one for each change of price inside a period. If it ends
    short of the tariff's minimum, one more line charges the rest.
    """
    served = periods_served(rental, periods)
    for period in served:
        yield _line_for_period(rental, period, terms)
        yield from _price_lines(rental, period, terms)
    if served and rental.end <= periods[-1].end:
        yield from _minimum_lines(rental, served, terms)


def periods_served(rental: Rental, periods: Sequence[Period]) -> list[Period]:
    return [period for period in periods if max(rental.start, period.start) <= min(rental.end, period.end)]


def months_served(rental: Rental, period: Period, terms: Recurring) -> Fraction:
    """Return the share of the monthly charge that a period costs.

    A whole month costs all of it, however long it is. Anything less is charged by the day, up to that much.
    """
    first_day, last_day = days_served(rental, period)
    if period.is_whole_month and (first_day, last_day) == (period.start, period.end):
        return Fraction(1)
    return by_the_day(_count(first_day, last_day), terms)


def days_served(rental: Rental, period: Period) -> tuple[date, date]:
    return max(rental.start, period.start), min(rental.end, period.end)


def _count(first_day: date, last_day: date) -> int:
    return (last_day - first_day).days + 1


def by_the_day(days: int, terms: Recurring) -> Fraction:
    return min(Fraction(days, terms.days_in_month), Fraction(1))


def _line_for_period(rental: Rental, period: Period, terms: Recurring) -> Line:
    """Return the charge for one period, at the price in force on the first day served."""
    first_day, last_day = days_served(rental, period)
    months = months_served(rental, period, terms)
    monthly = rental.monthly_on(first_day)
    description = _name(rental)
    if months < 1:
        description += f": {_count(first_day, last_day)} of {terms.days_in_month} days"
    return Line(
        kind=Kind.RECURRING,
        key=line_key("service", rental.code, period.start),
        element="monthly",
        unit="month",
        description=description,
        quantity=round_half_up(months, QUANTITY_PLACES),
        rate=f"{monthly:.2f}",
        amount=round_half_up(months * Fraction(monthly)),
        section=terms.citation,
        period_start=period.start,
        first_day=first_day,
        last_day=last_day,
    )


def _price_lines(rental: Rental, period: Period, terms: Recurring) -> Iterator[Line]:
    """Yield the difference that each new price makes to the days of the period that remain. A cut is negative."""
    first_day, last_day = days_served(rental, period)
    for change in rental.price_changes:
        if not first_day < change.day <= last_day:
            continue
        before = rental.monthly_on(change.day - DAY)
        rise = change.monthly - before
        if not rise:
            continue
        days = _count(change.day, last_day)
        months = by_the_day(days, terms)
        prices = f"{dollars(before)} to {dollars(change.monthly)} a month"
        yield Line(
            kind=Kind.RECURRING,
            key=line_key("price", rental.code, change.day),
            element="price_change",
            unit="month",
            description=f"{_name(rental)}: {prices} from {change.day}, {days} of {terms.days_in_month} days",
            quantity=round_half_up(months, QUANTITY_PLACES),
            rate=f"{rise:.2f}",
            amount=round_half_up(months * Fraction(rise)),
            section=terms.citation,
            period_start=period.start,
            first_day=change.day,
            last_day=last_day,
        )


def _minimum_lines(rental: Rental, served: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """Yield the charge for what an ended service lacks of the minimum, if it lacks anything.

    Time is what counts, so all of it is valued at the last price, and a rise does not reopen a minimum that was met.
    """
    monthly = rental.monthly_on(rental.end)
    minimum = monthly * terms.minimum_months
    months_charged = months_toward_minimum(rental, served, terms)
    charged = total(round_half_up(months * Fraction(monthly)) for months in months_charged)
    if charged >= minimum:
        return
    counted = f"{dollars(charged)} charged"
    if rental.monthly_on(rental.start) != monthly:
        counted = f"{dollars(charged)} for the time charged, at the last price"
    yield Line(
        kind=Kind.RECURRING,
        key=line_key("minimum", rental.code),
        element="minimum_period",
        description=f"{_name(rental)}: the minimum of {dollars(minimum)}, less {counted}",
        amount=minimum - charged,
        section=terms.citation,
        period_start=served[-1].start,
    )


def months_toward_minimum(rental: Rental, served: Sequence[Period], terms: Recurring) -> list[Fraction]:
    """Return each stretch of time that is paid for: its periods, and any time before its start or after its end."""
    months = [months_served(rental, period, terms) for period in served]
    if rental.in_service_since:
        months.append(_months_in(rental.in_service_since, rental.start - DAY, terms))
    if rental.liable_through:
        months.append(_months_in(rental.end + DAY, rental.liable_through, terms))
    return months


def _months_in(first_day: date, last_day: date, terms: Recurring) -> Fraction:
    """Return the whole months and odd days from one day through another, counted as a liability counts them."""
    time = RestOfTerm.after(first_day - DAY, term_end=last_day, monthly=ZERO)
    return time.months + Fraction(time.days, terms.days_in_month)


def _name(rental: Rental) -> str:
    return f"{rental.code} {rental.description}".strip()
