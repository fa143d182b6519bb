"""What a service's outages earn. Times are on the carrier's clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from math import ceil

from billing.rating.lines import Kind, Line, line_key
from billing.rating.monthly_charges import Period, Rental
from common.calendars import DAY, add_months
from common.money import plain, round_half_up
from tariffs.terms import Terms
from tariffs.terms.receivables import OutageCredit

HOURS_A_DAY, DAYS_A_MONTH = 24, 30


@dataclass(frozen=True)
class Interruption:
    start: datetime
    end: datetime
    reported: datetime
    cause: str = "carrier"
    is_surrender: bool = False


@dataclass
class Earned:
    """An outage's credit before the monthly cap, as shares of the monthly charge by the day they arose."""

    outage: Interruption
    verdict: str = ""
    months: dict[date, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    counts: bool = False
    credited_hours: Fraction = Fraction(0)


def hours_between(start: datetime, end: datetime) -> Fraction:
    # Through UTC, because subtracting within one zone ignores a change of the clocks.
    return Fraction((end.astimezone(UTC) - start.astimezone(UTC)) // timedelta(seconds=1), 3600)


def assess(outages: Sequence[Interruption], terms: Terms) -> list[Earned]:
    assessed = [Earned(outage) for outage in sorted(outages, key=lambda outage: outage.start)]
    for earned in assessed:
        outage = earned.outage
        if outage.is_surrender and terms.surrender:
            parts = ceil(hours_between(outage.start, outage.end) * 60 / terms.surrender.minutes)
            _spread(earned, outage.start, Fraction(parts, terms.surrender.parts_of_month))
            earned.verdict = f"{parts}/{terms.surrender.parts_of_month} of a month"
        elif terms.outage is None or outage.is_surrender:
            earned.verdict = "No credit: the tariff has none"
        elif objection := _objection(outage, terms.outage):
            earned.verdict = f"No credit: {objection}"
        else:
            earned.counts = True
    counted = [earned for earned in assessed if earned.counts]
    if terms.outage:
        {"hourly": _by_the_hour, "daily_windows": _by_the_window}[terms.outage.method](counted, terms.outage)
    return assessed


def outage_key(service: str, start: datetime) -> str:
    return line_key("outage", service, start.astimezone(UTC).isoformat())


def outage_lines(rental: Rental, assessed: Sequence[Earned], periods: Sequence[Period], terms: Terms) -> Iterator[Line]:
    """A line for each outage. Together they earn at most one month's charge in each period."""
    left = {period: Fraction(1) for period in periods}
    for earned in assessed:
        outage, months = earned.outage, Fraction(0)
        for period in periods:
            arose = sum(part for day, part in earned.months.items() if period.start <= day <= period.end)
            granted = min(Fraction(arose), left[period])
            left[period] -= granted
            months += granted
        term = terms.surrender if outage.is_surrender else terms.outage
        capped = ", up to a month's charge a period" if months < sum(earned.months.values()) else ""
        if months and term:
            yield Line(
                kind=Kind.CREDITS,
                key=outage_key(rental.code, outage.start),
                element="surrender_credit" if outage.is_surrender else "outage_credit",
                unit="month",
                description=f"{rental.code} out {outage.start:%Y-%m-%d %H:%M} to {outage.end:%Y-%m-%d %H:%M}: "
                f"{earned.verdict}{capped}",
                quantity=-round_half_up(months, 4),
                rate=f"{rental.monthly:.2f}",
                amount=-round_half_up(months * Fraction(rental.monthly)),
                section=term.citation,
                book="allowances",
            )


def right_to_cancel(assessed: Sequence[Earned], terms: Terms) -> str:
    """Why the customer may cancel the circuit without liability (Zayo 2.7.5), if it may."""
    rule = terms.outage_cancellation
    for earned in reversed(assessed) if rule else ():
        assert rule
        start, day = earned.outage.start, earned.outage.start.date()
        if earned.counts and hours_between(start, earned.outage.end) >= rule.single_hours:
            return f"an outage of {rule.single_hours} hours or more on {day} ({rule.citation})"
        year = [e for e in assessed if add_months(day, -12) < e.outage.start.date() and e.outage.start <= start]
        if sum(each.credited_hours for each in year) >= rule.yearly_hours:
            return f"{rule.yearly_hours} hours credited in the year to {day} ({rule.citation})"
    return ""


def _objection(outage: Interruption, rule: OutageCredit) -> str:
    if outage.cause in rule.excluded_causes:
        return "the tariff excludes its cause"
    limit = rule.report_within_days
    if limit is not None and (outage.reported.date() - outage.start.date()).days > limit:
        return f"not reported within {limit} days"
    if hours_between(outage.start, outage.end) < rule.shortest_hours:
        return f"under {rule.shortest_hours} hours"
    return ""


def _by_the_hour(counted: Sequence[Earned], rule: OutageCredit) -> None:
    for earned in counted:
        outage = earned.outage
        start = max(outage.start, outage.reported) if rule.counts_from_report else outage.start
        hours = hours_between(start, outage.end)
        earned.verdict = f"No credit: not over {rule.hours} hours"
        if hours > rule.hours:
            _spread(earned, start, hours / (HOURS_A_DAY * DAYS_A_MONTH))
            earned.verdict = f"{plain(round_half_up(hours))} of {HOURS_A_DAY * DAYS_A_MONTH} hours"
            earned.credited_hours = hours


def _by_the_window(counted: Sequence[Earned], rule: OutageCredit) -> None:
    """A window's day of credit goes to the outage that brought it up to the hours needed."""
    opened: datetime | None = None
    hours_out = Fraction(0)
    for earned in counted:
        now, end, days = earned.outage.start.astimezone(UTC), earned.outage.end.astimezone(UTC), 0
        while now < end:
            if opened is None or now >= opened + DAY:
                opened, hours_out = now, Fraction(0)
            until = min(end, opened + DAY)
            before, hours_out = hours_out, hours_out + hours_between(now, until)
            if before < rule.hours <= hours_out:
                earned.months[opened.astimezone(earned.outage.start.tzinfo).date()] += Fraction(1, DAYS_A_MONTH)
                days += 1
            if hours_out >= rule.hours:
                earned.credited_hours += hours_out - (before if before >= rule.hours else 0)
            now = until
        no_days = f"No credit: it brings no 24 hours up to {rule.hours} hours out"
        earned.verdict = f"{days} of {DAYS_A_MONTH} days" if days else no_days


def _spread(earned: Earned, start: datetime, months: Fraction) -> None:
    """Share a credit among the days out, by their hours."""
    end, now = earned.outage.end, start
    while now < end:
        until = min(end, datetime.combine(now.date() + DAY, time(), now.tzinfo))
        earned.months[now.date()] += months * hours_between(now, until) / hours_between(start, end)
        now = until
