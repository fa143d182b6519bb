"""Adding up daily totals."""

from datetime import date

from billing.rating.basis import COUNTS, Usage
from tariffs.vocabulary import Direction, Traffic


def usage(day, *, times):
    """Return a total in which no two counts are equal."""
    counts = {name: number * times for number, name in enumerate(COUNTS, start=1)}
    return Usage(trunk_group="T1", day=day, direction=Direction.ORIGINATING, traffic=Traffic.TOLL, **counts)


def test_both_ways_of_adding_take_in_every_count():
    first = usage(date(2026, 1, 1), times=1)
    second = usage(date(2026, 1, 2), times=100)
    expected = usage(first.day, times=101)
    assert first + second == expected
    assert Usage.added_up([first, second], first.day) == expected
