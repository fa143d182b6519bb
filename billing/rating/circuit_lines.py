"""A circuit's lines: one for each element and jurisdiction in each period, for each change, and for its minimum.

Time is counted as for any service, by `monthly_charges`. A key ends with the element and the jurisdiction.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating import monthly_charges
from billing.rating.circuits import Element, Rent, element_in_words, monthly, rent_as_json
from billing.rating.lines import QUANTITY_PLACES, Kind, Line, line_key
from billing.rating.monthly_charges import Period, Rental
from billing.rating.usage_lines import MissingRates
from common.calendars import DAY
from common.money import dollars, plain, round_half_up
from tariffs.terms.receivables import Recurring
from tariffs.vocabulary import SIDES, Jurisdiction, Unit

# The subject of each kind of a circuit's line, with that of the same kind of line for a typed price.
CIRCUIT_SUBJECTS = {"circuit": "service", "circuit_price": "price", "circuit_minimum": "minimum"}


@dataclass(frozen=True, kw_only=True)
class Makeup:
    """A circuit's elements on one day, by name. It has none on a day that has a typed price."""

    elements: dict[str, Element]
    piu_origin: str = ""


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """A service as the rating of its elements sees it."""

    rental: Rental
    circuit_id: str
    makeup_on: Callable[[date], Makeup]
    change_days: Sequence[date]  # In order. On no other day does its makeup change inside a period.


def service_of(line: Line) -> str:
    """Return the code of the service that a circuit's line is for. A code may hold the mark that parts a key."""
    last = -2 if line.subject == "circuit_minimum" else -3
    return line_key(*line.key_parts[1:last])


def circuit_lines(circuit: Circuit, periods: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """Yield what is due for the circuit's elements over these periods, the last of which is the one billed ahead."""
    rental = circuit.rental
    served = monthly_charges.periods_served(rental, periods)
    for period in served:
        yield from _period_lines(circuit, period, terms)
        yield from _change_lines(circuit, period, terms)
    if served and rental.end <= periods[-1].end:
        yield from _minimum_lines(circuit, served, terms)


def check_is_priced(makeup: Makeup, *, code: str, day: date) -> None:
    """Raise MissingRates, naming the service and the day, if any share of an element has no rate."""
    faults = []
    for element in makeup.elements.values():
        for side in SIDES:
            try:
                monthly(element, side)
            except MissingRates as missing:
                faults.append(f"{missing}, on service {code} from {day}.")
    if faults:
        raise MissingRates("\n".join(dict.fromkeys(faults)))


def _period_lines(circuit: Circuit, period: Period, terms: Recurring) -> Iterator[Line]:
    """Yield the charges for one period, for the elements and rates of the first day served."""
    first_day, last_day = monthly_charges.days_served(circuit.rental, period)
    months = monthly_charges.months_served(circuit.rental, period, terms)
    days = f": {(last_day - first_day).days + 1} of {terms.days_in_month} days" if months < 1 else ""
    makeup = circuit.makeup_on(first_day)
    for element in makeup.elements.values():
        rent = Rent(element=element, months=months)
        for side in filter(element.percent, SIDES):
            line = _line(circuit, rent, side, origin=makeup.piu_origin)
            yield replace(
                line,
                key=line_key("circuit", circuit.rental.code, period.start, element.name, side),
                description=line.description + days,
                period_start=period.start,
                first_day=first_day,
                last_day=last_day,
            )


def _change_lines(circuit: Circuit, period: Period, terms: Recurring) -> Iterator[Line]:
    """Yield the difference that each new rate or quantity makes to the days of the period that remain."""
    first_day, last_day = monthly_charges.days_served(circuit.rental, period)
    for day in circuit.change_days:
        if not first_day < day <= last_day:
            continue
        before = circuit.makeup_on(day - DAY)
        after = circuit.makeup_on(day)
        days = (last_day - day).days + 1
        months = monthly_charges.by_the_day(days, terms)
        for name in before.elements | after.elements:
            rent = Rent(element=after.elements.get(name), before=before.elements.get(name), months=months)
            for side in filter(rent.a_month, SIDES):
                line = _line(circuit, rent, side, origin=after.piu_origin or before.piu_origin)
                prices = f"{_a_month(rent.before, side)} to {_a_month(rent.element, side)} a month"
                yield replace(
                    _by_the_month(line, rent, side, months=months),
                    key=line_key("circuit_price", circuit.rental.code, day, name, side),
                    description=f"{line.description}: {prices}, {days} of {terms.days_in_month} days",
                    period_start=period.start,
                    first_day=day,
                    last_day=last_day,
                )


def _minimum_lines(circuit: Circuit, served: Sequence[Period], terms: Recurring) -> Iterator[Line]:
    """Yield the charges for what an ended circuit lacks of the minimum, for the elements of its last day."""
    months_paid = monthly_charges.months_toward_minimum(circuit.rental, served, terms)
    months_lacking = terms.minimum_months - sum(months_paid, Fraction(0))
    if months_lacking <= 0:
        return
    makeup = circuit.makeup_on(circuit.rental.end)
    for element in makeup.elements.values():
        rent = Rent(element=element, months=Fraction(terms.minimum_months), months_paid=tuple(months_paid))
        for side in SIDES:
            if rent.amount(side) > 0:
                line = _line(circuit, rent, side, origin=makeup.piu_origin)
                yield replace(
                    _by_the_month(line, rent, side, months=months_lacking),
                    key=line_key("circuit_minimum", circuit.rental.code, element.name, side),
                    description=f"{line.description}: the rest of the minimum period",
                    period_start=served[-1].start,
                )


def _line(circuit: Circuit, rent: Rent, side: Jurisdiction, *, origin: str) -> Line:
    """Return a jurisdiction's share of a rent at the tariff's rate. The caller gives it a key and days."""
    element = next(each for each in (rent.element, rent.before) if each and each.percent(side))
    price = element.price(side)
    is_by_the_mile = price.unit == Unit.MONTH_MILE
    return Line(
        kind=Kind.RECURRING,
        key="",
        element=element.name,
        unit=price.unit,
        description=f"{circuit.rental.code} {element_in_words(element.name)}",
        jurisdiction=side,
        quantity=rent.quantity(side),
        rate=price.rate,
        miles=element.site.miles if is_by_the_mile else None,
        billing_percent=element.billing_percent if is_by_the_mile else None,
        amount=rent.amount(side),
        tariff=price.tariff,
        section=price.section or ("Contract" if price.is_contract else ""),
        working={
            "rent": rent_as_json(rent),
            "months": str(rent.months),
            "monthly": str(rent.a_month(side)),
            "piu": plain(element.piu),
            "piu_origin": origin,
            "circuit_id": circuit.circuit_id,
        },
    )


def _by_the_month(line: Line, rent: Rent, side: Jurisdiction, *, months: Fraction) -> Line:
    """Return the line as months at a monthly amount, for a charge that is no single rate times a quantity."""
    return replace(
        line,
        unit=Unit.MONTH,
        quantity=round_half_up(months, QUANTITY_PLACES),
        rate=_as_rate(rent.a_month(side)),
        miles=None,
        billing_percent=None,
    )


def _a_month(element: Element | None, side: Jurisdiction) -> str:
    return dollars(round_half_up(monthly(element, side)))


def _as_rate(amount: Fraction) -> str:
    """Return dollars with their cents, and up to six decimals if they have more."""
    exact: Decimal = round_half_up(amount, 6)
    return f"{exact:.2f}" if exact == round_half_up(amount) else plain(exact)
