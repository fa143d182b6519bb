"""The credit that a service's outages earn, and the right to cancel that they may give.

`assess` judges each outage under the tariff. `outage_lines` turns its answer into a bill's credits, and
`right_to_cancel` reads the same answer. Times are on the carrier's clock, and credits are counted in months of
the service's charge.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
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


def assess(outages: Sequence[Interruption], terms: Terms) -> list[Earned]:
    """Return what each of one service's outages earns, in the order in which they began.

    They are judged together, because under some tariffs several short outages add up to a credit.
    """
    assessed = [Earned(outage) for outage in sorted(outages, key=lambda outage: outage.start)]
    rule = terms.outage
    for earned in assessed:
        outage = earned.outage
        if outage.is_surrender and terms.surrender:
            _credit_surrender(earned, terms.surrender)
        elif outage.is_surrender or rule is None:
            earned.verdict = "No credit: the tariff has none"
        else:
            objection = _objection(outage, rule)
            if objection:
                earned.verdict = f"No credit: {objection}"
            else:
                earned.counts = True

    if rule:
        counted = [earned for earned in assessed if earned.counts]
        if rule.method == "hourly":
            _credit_by_the_hour(counted, rule)
        else:
            _credit_by_the_window(counted, rule)
    return assessed


def _objection(outage: Interruption, rule: OutageCredit) -> str:
    """Return why the tariff's outage credit does not cover this outage, or "" if it does."""
    if outage.cause in rule.excluded_causes:
        return "the tariff excludes its cause"
    days_to_report = (outage.reported.date() - outage.start.date()).days
    if rule.report_within_days is not None and days_to_report > rule.report_within_days:
        return f"not reported within {rule.report_within_days} days"
    if hours_between(outage.start, outage.end) < rule.shortest_hours:
        return f"under {rule.shortest_hours} hours"
    return ""


def _credit_surrender(earned: Earned, rule: Surrender) -> None:
    """Credit one part of the month for each of the rule's spans of minutes that was begun (Onvoy 2.IV.D(5))."""
    outage = earned.outage
    minutes = hours_between(outage.start, outage.end) * _MINUTES_AN_HOUR
    parts = ceil(minutes / rule.minutes)
    _spread_over_days(earned, start=outage.start, months=Fraction(parts, rule.parts_of_month))
    earned.verdict = f"{parts}/{rule.parts_of_month} of a month"


def _credit_by_the_hour(counted: Sequence[Earned], rule: OutageCredit) -> None:
    """Credit each outage that lasted over the rule's hours with 1/720 of a month for every hour (CRC 2.7.2)."""
    for earned in counted:
        outage = earned.outage
        start = max(outage.start, outage.reported) if rule.counts_from_report else outage.start
        hours = hours_between(start, outage.end)
        if hours > rule.hours:
            _spread_over_days(earned, start=start, months=hours / _HOURS_A_MONTH)
            earned.verdict = f"{plain(round_half_up(hours))} of {_HOURS_A_MONTH} hours"
            earned.credited_hours = hours
        else:
            earned.verdict = f"No credit: not over {rule.hours} hours"


@dataclass
class _Window:
    """Twenty-four hours, and how many of them the service has been out so far."""

    start: datetime
    hours_out: Fraction = Fraction(0)

    @property
    def end(self) -> datetime:
        return self.start + DAY


def _credit_by_the_window(counted: Sequence[Earned], rule: OutageCredit) -> None:
    """Credit 1/30 of a month for each 24-hour window in which the service was out for the rule's hours (Zayo 2.7).

    A window opens at the first moment out that no earlier window covers, so several outages can share one. Its day of
    credit goes to the outage that brought it up to the hours needed.
    """
    window: _Window | None = None
    for earned in counted:
        outage = earned.outage
        moment = outage.start.astimezone(UTC)
        end = outage.end.astimezone(UTC)
        days_earned = 0
        while moment < end:
            if window is None or moment >= window.end:
                window = _Window(start=moment)
            until = min(end, window.end)
            hours = hours_between(moment, until)
            was_credited = window.hours_out >= rule.hours
            window.hours_out += hours
            if was_credited:
                earned.credited_hours += hours
            elif window.hours_out >= rule.hours:
                opening_day = window.start.astimezone(outage.start.tzinfo).date()
                earned.months[opening_day] += Fraction(1, DAYS_A_MONTH)
                earned.credited_hours += window.hours_out  # With the hours of any earlier outage in the window.
                days_earned += 1
            moment = until

        if days_earned:
            earned.verdict = f"{days_earned} of {DAYS_A_MONTH} days"
        else:
            earned.verdict = f"No credit: it brings no 24 hours up to {rule.hours} hours out"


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

    Together they earn at most one month's charge in each period, and the earlier outages are served first.
    """
    months_left = {period: Fraction(1) for period in periods}
    for earned in assessed:
        months = Fraction(0)
        for period in periods:
            granted = min(_months_earned_in(period, earned), months_left[period])
            months_left[period] -= granted
            months += granted
        rule = terms.surrender if earned.outage.is_surrender else terms.outage
        if months and rule:
            yield _credit_line(rental, earned, months=months, section=rule.citation)


def _months_earned_in(period: Period, earned: Earned) -> Fraction:
    return Fraction(sum(months for day, months in earned.months.items() if period.start <= day <= period.end))


def _credit_line(rental: Rental, earned: Earned, *, months: Fraction, section: str) -> Line:
    """Return the line that credits an outage with `months` of the charge, which is what the cap has left it."""
    outage = earned.outage
    monthly = rental.monthly_on(outage.start.date())
    description = f"{rental.code} out {outage.start:%Y-%m-%d %H:%M} to {outage.end:%Y-%m-%d %H:%M}: {earned.verdict}"
    if months < sum(earned.months.values()):
        description += ", up to a month's charge a period"
    return Line(
        kind=Kind.CREDITS,
        key=outage_key(rental.code, outage.start),
        element="surrender_credit" if outage.is_surrender else "outage_credit",
        unit="month",
        description=description,
        quantity=-round_half_up(months, QUANTITY_PLACES),
        rate=f"{monthly:.2f}",
        amount=-round_half_up(months * Fraction(monthly)),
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
        if earned.counts and hours_between(outage.start, outage.end) >= rule.single_hours:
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
