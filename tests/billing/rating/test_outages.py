"""Which outages earn a credit, from when they count, and under which terms."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from billing.rating.monthly_charges import Period, PriceChange, Rental
from billing.rating.outages import Interruption, assess, outage_lines, right_to_cancel
from tariffs.tariff_files import shipped_terms
from tests.company import refused

TERMS = shipped_terms()
NEW_YEAR = datetime(2026, 1, 1, tzinfo=ZoneInfo("America/Denver"))
PERIODS = [Period(date(2026, 1, 1), date(2026, 1, 31)), Period(date(2026, 2, 1), date(2026, 2, 28))]
A_DOLLAR_AN_HOUR = Rental("S1", "", Decimal(720), date(2026, 1, 1))


def at(hour):
    return NEW_YEAR + timedelta(hours=hour)


def out(start, end, *, reported=0, **facts):
    return Interruption(start=at(start), end=at(end), reported=at(max(start, reported)), **facts)


def credit(tariff, *outages, rental=A_DOLLAR_AN_HOUR):
    assessed = assess(outages, TERMS[tariff], periods=PERIODS)
    return -sum(line.amount for line in outage_lines(rental, assessed, PERIODS, TERMS[tariff]))


def joined(stretches):
    """Return stretches of (first hour, length) as outages, with those that touch made one."""
    spans = []
    for start, length in sorted(stretches):
        if spans and start <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], start + length)
        else:
            spans.append([start, start + length])
    return [out(start, end) for start, end in spans]


BLIPS = st.tuples(st.integers(700, 800), st.integers(1, 12))  # Around the end of January.
WEEKS = st.tuples(st.integers(0, 48), st.integers(680, 790))


@pytest.mark.parametrize("tariff", ["zayo-mt", "onvoy-mt", "crc-nh", "fusion-md"])
@settings(max_examples=400)
@given(stretches=st.lists(BLIPS | BLIPS | WEEKS, max_size=8), more=BLIPS | st.tuples(st.integers(0, 48), st.just(12)))
@example(stretches=[(720, 10)], more=(700, 1))
@example(stretches=[(24, 728)], more=(12, 12))  # The earlier start would spend February's day on a full January.
def test_more_time_out_never_earns_less(tariff, stretches, more):
    assert credit(tariff, *joined([*stretches, more])) >= credit(tariff, *joined(stretches))


def test_a_window_that_earns_nothing_is_dropped():
    assert credit("zayo-mt", out(0, 1), out(20, 30)) == 24
    assert credit("zayo-mt", out(0, 1), out(20, 24), out(40, 44)) == 24
    assert credit("zayo-mt", out(0, 8), out(20, 30)) == 24  # Only six hours lie beyond the credited window.


@pytest.mark.parametrize(
    ("tariff", "cause", "dollars"),
    [
        ("zayo-mt", "suspended", 0),
        ("zayo-or", "suspended", 0),
        ("crc-nh", "maintenance", 48),
        ("crc-nh", "suspended", 0),
        ("fusion-md", "beyond_control", 48),
        ("fusion-md", "third_party", 48),
        ("fusion-md", "maintenance", 0),
        ("fusion-md", "other_equipment", 0),
    ],
)
def test_a_cause_earns_nothing_only_where_the_tariff_says(tariff, cause, dollars):
    assert credit(tariff, out(0, 48, cause=cause)) == dollars


@pytest.mark.parametrize("tariff", ["zayo-mt", "onvoy-mt"])
@pytest.mark.parametrize(("reported", "discovered", "dollars"), [(9, 9, 0), (9, 2, 24), (2, 9, 24), (30, 20, 0)])
def test_an_outage_counts_from_its_report_or_its_discovery(tariff, reported, discovered, dollars):
    outage = out(0, 10, reported=reported, discovered=at(discovered))
    assert credit(tariff, outage) == dollars
    may_cancel = right_to_cancel(assess([outage], TERMS[tariff]), TERMS[tariff])
    assert bool(may_cancel) == (tariff == "zayo-mt" and dollars > 0)


def test_each_day_is_credited_at_its_own_price():
    doubled = replace(A_DOLLAR_AN_HOUR, price_changes=(PriceChange(date(2026, 1, 2), Decimal(1440)),))

    assert credit("crc-nh", out(18, 30), rental=doubled) == 6 + 12


def test_a_revision_leaves_a_billed_outage_alone(zayo):
    zayo.load(
        services={"service": "S1", "account": "A1", "monthly": 720, "start": "2026-01-01"},
        outages="""
            service,start,end,reported,discovered
            S1,2026-01-05 00:00,2026-01-05 09:00,2026-01-05,
            S1,2026-01-15 00:00,2026-01-15 09:00,2026-01-15 08:00,2026-01-15 07:00
            S1,2026-02-05 00:00,2026-02-05 09:00,2026-02-05,
            S1,2026-02-15 00:00,2026-02-15 12:00,2026-02-15,
        """,
    )
    zayo.bill("2026-02-01")
    zayo.revise_terms("terms.outage = { hours = 12 }", effective="2026-03-01")
    zayo.bill("2026-04-01")
    assert zayo.columns("invoices", "credits") == ["-24.00", "-24.00", "0.00"]
    with refused("discovered", "before the day it starts"):
        zayo.load(outages={"service": "S1", "start": "2026-01-05 00:00", "discovered": "2026-01-04"})
