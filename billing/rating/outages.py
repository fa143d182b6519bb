"""The credit that a service's outages earn, and the right to cancel that they may give.

`assess` judges each outage under the tariff. `outage_lines` turns its answer into a bill's credits, and
`right_to_cancel` reads the same answer. Times are on the carrier's clock, and credits are counted in months of
the service's charge.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

from billing.rating.lines import QUANTITY_PLACES, Kind, Line, line_key
from billing.rating.monthly_charges import Period, Rental
from common.calendars import DAY, add_months
from common.money import plain, round_half_up
from tariffs.terms import Terms
from tariffs.terms.receivables import OutageCredit, Surrender

HOURS_A_DAY = 24
DAYS_A_MONTH = 30
_HOURS_A_MONTH = HOURS_A_DAY * DAYS_A_MONTH
_MINUTES_AN_HOUR = 60
_SECONDS_AN_HOUR = 3600


@dataclass(frozen=True)
class Interruption:
    """An outage as rating sees it."""

    start: datetime
    end: datetime
    reported: datetime
    cause: str = "carrier"  # An OutageCause.
    is_surrender: bool = False  # The customer gave the service up for a time, at the carrier's request.
    discovered: datetime | None = None  # When the carrier learned of it, if not as it started.
    terms: Terms | None = None  # Those in force for its own bill, if not the ones that it is assessed with.


@dataclass
class Earned:
    """What one outage earns, before the cap of one month's charge in a period."""

    outage: Interruption
    verdict: str = ""  # How much it earns, or why it earns nothing, in words.
    # The credit, as shares of the monthly charge, by the day on which each arose.
    months: dict[date, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    counts: bool = False  # The tariff's outage credit covers it, though it may still be too short to earn anything.
    credited_hours: Fraction = Fraction(0)  # Its hours toward the right to cancel.


def hours_between(start: datetime, end: datetime) -> Fraction:
    """Return the hours that really passed, counting whole seconds.

    It goes through UTC, because subtracting within one zone ignores a change of the clocks.
    """
    elapsed = end.astimezone(UTC) - start.astimezone(UTC)
    return Fraction(elapsed // timedelta(seconds=1), _SECONDS_AN_HOUR)


def assess(outages: Sequence[Interruption], terms: Terms, *, periods: Sequence[Period] = ()) -> list[Earned]:
    """Return what each of one service's outages earns, in the order in which they began.

    They are judged together, because under some tariffs several short outages add up to a credit. With the account's
    `periods`, no window is spent on a period that has already earned a whole month.
    """
    assessed = [Earned(outage) for outage in sorted(outages, key=lambda outage: outage.start)]
    spans = []
    for earned in assessed:
        outage = earned.outage
        own_terms = outage.terms or terms
        rule = own_terms.outage
        if outage.is_surrender and own_terms.surrender:
            _credit_surrender(earned, own_terms.surrender)
        elif outage.is_surrender or rule is None:
            earned.verdict = "No credit: the tariff has none"
        elif objection := _objection(outage, rule):
            earned.verdict = f"No credit: {objection}"
        elif rule.method == "hourly":
            earned.counts = True
            _credit_by_the_hour(earned, rule)
        else:
            earned.counts = True
            start = counted_start(outage, rule).astimezone(UTC)
            spans.append(_Span(earned, start=start, end=outage.end.astimezone(UTC), hours_needed=rule.hours))
    _credit_by_the_window(spans, periods)
    return assessed


def counted_start(outage: Interruption, rule: OutageCredit) -> datetime:
    """Return the moment from which the tariff counts an outage, which is never outside it.

    That is its report (CRC 2.7.2(A)), or the sooner of its report and its discovery (Zayo 2.7.1(B)), or else its start.
    """
    known = outage.start
    if rule.counts_from_discovery:
        known = min(outage.reported, outage.discovered or outage.start)
    elif rule.counts_from_report:
        known = outage.reported
    return min(max(outage.start, known), outage.end)


def _counted_hours(outage: Interruption, rule: OutageCredit) -> Fraction:
    return hours_between(counted_start(outage, rule), outage.end)


def _objection(outage: Interruption, rule: OutageCredit) -> str:
    """Return why the tariff's outage credit does not cover this outage, or "" if it does."""
    if outage.cause in rule.excluded_causes:
        return "the tariff excludes its cause"
    days_to_report = (outage.reported.date() - outage.start.date()).days
    if rule.report_within_days is not None and days_to_report > rule.report_within_days:
        return f"not reported within {rule.report_within_days} days"
    if _counted_hours(outage, rule) < rule.shortest_hours:
        return f"under {rule.shortest_hours} hours"
    return ""


def _credit_surrender(earned: Earned, rule: Surrender) -> None:
    """Credit one part of the month for each of the rule's spans of minutes that was begun (Onvoy 2.IV.D(5))."""
    outage = earned.outage
    minutes = hours_between(outage.start, outage.end) * _MINUTES_AN_HOUR
    parts = ceil(minutes / rule.minutes)
    _spread_over_days(earned, start=outage.start, months=Fraction(parts, rule.parts_of_month))
    earned.verdict = f"{parts}/{rule.parts_of_month} of a month"


def _credit_by_the_hour(earned: Earned, rule: OutageCredit) -> None:
    """Credit an outage that lasted over the rule's hours with 1/720 of a month for every hour (CRC 2.7.2)."""
    hours = _counted_hours(earned.outage, rule)
    if hours > rule.hours:
        _spread_over_days(earned, start=counted_start(earned.outage, rule), months=hours / _HOURS_A_MONTH)
        earned.verdict = f"{plain(round_half_up(hours))} of {_HOURS_A_MONTH} hours"
        earned.credited_hours = hours
    else:
        earned.verdict = f"No credit: not over {rule.hours} hours"


@dataclass(frozen=True)
class _Span:
    """The time that an outage counts toward windows. It is in UTC, so that a window is always 24 real hours."""

    earned: Earned
    start: datetime
    end: datetime
    hours_needed: int  # For a window that this outage completes.

    def hours_in(self, opening: datetime) -> Fraction:
        """Return how many of its hours fall in the window that opens then."""
        return max(hours_between(max(self.start, opening), min(self.end, opening + DAY)), Fraction(0))


def _credit_by_the_window(spans: Sequence[_Span], periods: Sequence[Period]) -> None:
    """Credit 1/30 of a month for each 24-hour window in which the service was out for enough hours (Zayo 2.7).

    A window opens at the first moment out that no credited window covers, so several outages can share one. One that
    earns nothing is dropped. So each credited window is the earliest possible, and more time out never earns less.
    """
    days_earned: dict[Period | None, int] = defaultdict(int)
    free_from = datetime.min.replace(tzinfo=UTC)
    for index, span in enumerate(spans):
        zone = span.earned.outage.start.tzinfo
        while (opening := max(span.start, free_from)) < span.end:
            day = opening.astimezone(zone).date()
            period = next((period for period in periods if period.start <= day <= period.end), None)
            if period and days_earned[period] == DAYS_A_MONTH:
                free_from = datetime.combine(period.end + DAY, time(), zone).astimezone(UTC)
            elif _credit_window(spans[index:], opening=opening, day=day):
                days_earned[period] += 1
                free_from = opening + DAY
            else:
                break

    for span in spans:
        days = sum(span.earned.months.values()) * DAYS_A_MONTH
        if days:
            span.earned.verdict = f"{days} of {DAYS_A_MONTH} days"
        else:
            span.earned.verdict = f"No credit: it brings no 24 hours up to {span.hours_needed} hours out"


def _credit_window(spans: Sequence[_Span], *, opening: datetime, day: date) -> bool:
    """Give a window's day of credit to the outage that brings it up to the hours needed. Return whether one does."""
    hours_out = Fraction(0)
    is_credited = False
    for span in spans:
        if span.start >= opening + DAY:
            break
        hours = span.hours_in(opening)
        hours_out += hours
        if is_credited:
            span.earned.credited_hours += hours
        elif hours_out >= span.hours_needed:
            span.earned.months[day] += Fraction(1, DAYS_A_MONTH)
            span.earned.credited_hours += hours_out  # With the hours of any earlier outage in the window.
            is_credited = True
    return is_credited


def _spread_over_days(earned: Earned, *, start: datetime, months: Fraction) -> None:
    """Share a credit among the days from `start` to the outage's end, by the hours out on each."""
    end = earned.outage.end
    hours_out = hours_between(start, end)
    moment = start
    while moment < end:
        next_midnight = datetime.combine(moment.date() + DAY, time(), moment.tzinfo)
        until = min(end, next_midnight)
        earned.months[moment.date()] += months * hours_between(moment, until) / hours_out
        moment = until


def outage_key(service: str, start: datetime) -> str:
    """Return the key of the line that credits an outage. It is in UTC, so a change of time zone leaves it alone."""
    return line_key("outage", service, start.astimezone(UTC).isoformat())


def outage_lines(rental: Rental, assessed: Sequence[Earned], periods: Sequence[Period], terms: Terms) -> Iterator[Line]:
    """Yield a credit for each outage that earns one.

    Together they earn at most one month's charge in each period, and the earlier outages are served first. Each
    day out is credited at that day's price.
    """
    months_left = {period: Fraction(1) for period in periods}
    for earned in assessed:
        granted = _within_the_caps(earned, months_left)
        own_terms = earned.outage.terms or terms
        rule = own_terms.surrender if earned.outage.is_surrender else own_terms.outage
        if granted and rule:
            months_by_price: dict[Decimal, Fraction] = defaultdict(Fraction)
            for day, months in granted.items():
                months_by_price[rental.monthly_on(day)] += months
            yield _credit_line(rental, earned, months_by_price=months_by_price, section=rule.citation)


def _within_the_caps(earned: Earned, months_left: dict[Period, Fraction]) -> dict[date, Fraction]:
    """Return the months that an outage is granted for each day, and take them from what each period has left."""
    granted = {}
    for period in months_left:
        for day, months in sorted(earned.months.items()):
            if period.start <= day <= period.end and months_left[period]:
                granted[day] = min(months, months_left[period])
                months_left[period] -= granted[day]
    return granted


def _credit_line(rental: Rental, earned: Earned, *, months_by_price: dict[Decimal, Fraction], section: str) -> Line:
    """Return the line that credits an outage with what the cap has left it, at each monthly charge that it spans."""
    outage = earned.outage
    months = sum(months_by_price.values(), Fraction(0))
    amount = sum((Fraction(price) * part for price, part in months_by_price.items()), Fraction(0))
    description = f"{rental.code} out {outage.start:%Y-%m-%d %H:%M} to {outage.end:%Y-%m-%d %H:%M}: {earned.verdict}"
    if months < sum(earned.months.values()):
        description += ", up to a month's charge a period"
    if len(months_by_price) > 1:
        description += ", at the average of its prices"
    return Line(
        kind=Kind.CREDITS,
        key=outage_key(rental.code, outage.start),
        element="surrender_credit" if outage.is_surrender else "outage_credit",
        unit="month",
        description=description,
        quantity=-round_half_up(months, QUANTITY_PLACES),
        rate=f"{round_half_up(amount / months):.2f}",
        amount=-round_half_up(amount),
        section=section,
        book="allowances",
    )


def right_to_cancel(assessed: Sequence[Earned], terms: Terms) -> str:
    """Return why the customer may cancel the circuit without liability, or "" if it may not (Zayo 2.7.5).

    One long outage gives the right, and so do enough credited hours in a year. The latest such ground is given.
    """
    rule = terms.outage_cancellation
    if rule is None:
        return ""
    for earned in reversed(assessed):
        outage = earned.outage
        day = outage.start.date()
        credit = (outage.terms or terms).outage
        if earned.counts and credit and _counted_hours(outage, credit) >= rule.single_hours:
            return f"an outage of {rule.single_hours} hours or more on {day} ({rule.citation})"
        if _hours_credited_in_year_to(outage.start, assessed) >= rule.yearly_hours:
            return f"{rule.yearly_hours} hours credited in the year to {day} ({rule.citation})"
    return ""


def _hours_credited_in_year_to(moment: datetime, assessed: Sequence[Earned]) -> Fraction:
    """Return the credited hours of the outages that began in the twelve months through this moment."""
    a_year_before = add_months(moment.date(), -12)
    hours = Fraction(0)
    for earned in assessed:
        start = earned.outage.start
        if a_year_before < start.date() and start <= moment:
            hours += earned.credited_hours
    return hours
