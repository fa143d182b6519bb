"""Several rows that describe one call: ring groups, second tries and the legs of a bridged call."""

import random

import pytest

from billing.usage.calls import duplicates
from billing.usage.calls.call_lists import calls_to_check
from billing.usage.models import DailyTotal, UsageFile
from billing.usage.readers import lines
from tests.billing.usage.switches import asterisk_row, freeswitch_leg
from tests.billing.usage.test_sources import add_rule, load, usage
from tests.company import TOLL_FREE, call

TERMINATING, ORIGINATING = "2026-01-05 terminating", "2026-01-05 originating"
RING_GROUP = [
    asterisk_row("08:00:00", 5, 0, far="SIP/201-00000002"),
    asterisk_row("08:00:00", 5, 0, far="SIP/202-00000003"),
    asterisk_row("08:00:00", 605, 600, far="SIP/203-00000004"),
]


def outgoing(start, duration, billsec, channel, **more):
    return asterisk_row(start, duration, billsec, near="SIP/100", far=f"SIP/T1-{channel:08}", **more)


@pytest.mark.parametrize(("tariff", "seconds"), [("zayo-mt", 600), ("onvoy-mt", 605)])
def test_a_ring_group_is_one_call_whose_ringing_counts_once(company, tariff, seconds):
    company.open_account(tariff=tariff)
    load(company, *RING_GROUP, RING_GROUP[0])
    load(company, *reversed(RING_GROUP))
    assert company.counts() == ["4 1 1 0 2", "3 0 3 0 0"]
    assert usage() == {TERMINATING: seconds * 1000}
    to_check = next(calls_to_check(UsageFile.objects.last()))
    assert to_check["reason"].to_list() == ["part of a call that another row stands for"] * 2 + [None]
    company.run("verify")


@pytest.mark.parametrize(
    ("second_try", "seconds"), [(("08:00:30", 70, 60), 100), (("08:00:00", 100, 60), 100), (("08:00:35", 70, 60), 100)]
)
def test_a_second_try_adds_its_time_and_no_query(zayo, second_try, seconds):
    load(zayo, outgoing("08:00:00", 30, 0, 2, dialed=TOLL_FREE), outgoing(*second_try, 3, dialed=TOLL_FREE))
    total = DailyTotal.objects.get()
    assert (total.calls, total.undetermined_ms, total.queries) == (1, seconds * 1000, 1)


def test_a_second_try_after_midnight_belongs_to_the_day_of_the_first(zayo):
    same_id = {"uniqueid": "1767682790.7"}
    load(zayo, outgoing("23:59:50", 30, 0, 2, **same_id), outgoing("2026-01-06 00:00:20", 70, 60, 3, **same_id))
    assert usage() == {ORIGINATING: 100_000}


def test_an_id_that_comes_again_much_later_is_another_call(zayo):
    load(zayo, outgoing("08:00:00", 30, 20, 2), outgoing("09:00:00", 30, 20, 2))
    assert (zayo.counts(), usage()) == (["2 2 0 0 0"], {ORIGINATING: 60_000})


def test_a_call_that_two_files_share_is_whole_whichever_stays(zayo):
    first, second = outgoing("08:00:00", 30, 0, 2), outgoing("08:00:00", 100, 60, 3)
    zayo.run("import_usage", zayo.write("early", first + "\n"))
    zayo.run("import_usage", zayo.write("late", second + "\n"))
    zayo.run("import_usage", zayo.write("both", f"{first}\n{second}\n"))
    assert usage() == {ORIGINATING: 100_000}
    for name in ("early", "late"):
        zayo.run("withdraw_usage", name, "--reason=A part")
        assert usage() == {ORIGINATING: 100_000}
    zayo.run("verify")


def test_a_held_call_is_freed_whole(zayo):
    zayo.load(accounts={"account": "A1", "opened": "2026-01-10"})
    load(zayo, *RING_GROUP)
    assert zayo.columns("held_calls", "calls milliseconds") == ["3 600000"]
    zayo.load(accounts={"account": "A1", "opened": "2026-01-01"})
    zayo.bill("2026-02-01")
    assert (zayo.counts(), usage()) == (["3 1 0 0 2"], {TERMINATING: 600_000})


@pytest.mark.parametrize(
    "links",
    [[(2, None), (1, 2)], [(1, 2), (2, 1)], [(1, None), (2, 1)], [(2, 1), (3, 1), (1, 3)], [(1, 2), (2, 3), (3, None)]],
)
@pytest.mark.parametrize("in_one_file", [True, False])
def test_the_legs_of_a_bridged_call_count_once(zayo, links, in_one_file):
    add_rule("freeswitch", column="4", values="public", direction="T")
    legs = [freeswitch_leg(*link) for link in links]
    for rows in [legs] if in_one_file else [[leg] for leg in legs]:
        load(zayo, *rows)
    load(zayo, freeswitch_leg(8, 9))  # Another call at the same moment, with only one leg logged.
    assert usage() == {TERMINATING: 2 * 60_000}


def test_the_calling_leg_gives_the_direction_and_each_trunk_group_has_its_own_leg(zayo):
    zayo.open_account("A2")
    add_rule("freeswitch", column="4", values="public", direction="T")
    add_rule("freeswitch", column="4", values="default", direction="O")
    load(zayo, freeswitch_leg(2, context="default"), freeswitch_leg(1, 2))
    assert usage() == {TERMINATING: 60_000}
    load(zayo, freeswitch_leg(4, context="default", trunk="T2"), freeswitch_leg(3, 4))
    assert usage() == {TERMINATING: 120_000, ORIGINATING: 70_000}


def test_standard_rows_with_one_id_and_start_lose_no_time(zayo):
    rows = [call(seconds=seconds, call_id="a") for seconds in (0, 600, 5, 600)]
    zayo.import_calls(*rows)
    zayo.import_calls(*rows)
    assert (zayo.counts(), usage()) == (["4 1 1 0 2", "4 0 4 0 0"], {ORIGINATING: 600_000})


@pytest.mark.parametrize("lengths", [(0, 600, 5), (600, 5, 0), (5, 0, 600)])
def test_standard_rows_with_one_id_and_start_lose_no_time_across_files(zayo, lengths):
    for seconds in lengths:
        zayo.import_calls(call(seconds=seconds, call_id="a", called=TOLL_FREE), name=f"{seconds}.csv")
    zayo.import_calls(call(seconds=5, call_id="a", called=TOLL_FREE), name="copy.csv")
    assert zayo.counts()[-1] == "1 0 1 0 0"
    assert usage() == {ORIGINATING: 600_000}
    zayo.run("withdraw_usage", "600.csv", "--reason=Mistyped")
    assert usage() == {ORIGINATING: 5_000}
    assert sum(total.queries for total in DailyTotal.objects.all()) == 1
    zayo.run("verify")


@pytest.mark.parametrize(("minutes", "hour"), [(15, 8), (60, 8), (2, 15), (30, 15)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_later_row_alone_in_its_file_is_not_taken_for_another_zone(zayo, minutes, hour, order):
    """The clock is Montana's or UTC. The call is passed on after some minutes, and goes on for ten more."""
    later = f"{hour + minutes // 60:02}:{minutes % 60:02}:00"
    rows = [
        outgoing(f"{hour:02}:00:00", minutes * 60, 1, 2, dialed=TOLL_FREE),
        outgoing(later, 600, 1, 3, dialed=TOLL_FREE),
    ]
    for row in rows[::order] * 2:
        load(zayo, row)
    assert usage() == {ORIGINATING: (minutes + 10) * 60_000}
    assert sum(total.queries for total in DailyTotal.objects.all()) == 1


@pytest.mark.parametrize(
    ("day", "hour", "uniqueid"), [("2026-03-08", 8, "1772958600.1"), ("2026-11-01", 7, "1793518200.1")]
)
def test_a_call_is_whole_across_a_change_of_the_clocks(zayo, day, hour, uniqueid):
    zayo.on(day)
    first = outgoing(f"{day} {hour:02}:30:00", 3600, 1, 2, uniqueid=uniqueid)
    load(zayo, first, outgoing(f"{day} {hour + 1:02}:30:00", 600, 1, 3, uniqueid=uniqueid))
    assert (zayo.counts(), usage()) == (["2 1 0 0 1"], {f"{day} originating": 4_200_000})


def test_an_id_whose_last_zero_a_spreadsheet_dropped_is_still_a_duplicate(zayo):
    load(zayo, outgoing("08:00:00", 70, 60, 2, uniqueid="1767625200.120"))
    load(zayo, outgoing("08:00:00", 70, 60, 2, uniqueid="1767625200.12"))
    load(zayo, outgoing("08:00:00", 70, 60, 3, uniqueid="1767625200.1200"))  # Another call.
    assert usage() == {ORIGINATING: 140_000}


@pytest.mark.generated
@pytest.mark.parametrize("seed", range(3))
def test_a_call_lasts_for_the_seconds_that_its_rows_cover_however_they_are_filed(company, monkeypatch, seed):
    monkeypatch.setattr(duplicates, "PARTS_SORTED_TOGETHER", 2)
    monkeypatch.setattr(duplicates, "SUSPECTS_AT_ONCE", 8)
    monkeypatch.setattr(lines, "ROWS_SEARCHED", 2)
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 3000)
    monkeypatch.setattr(lines, "READ_CHARACTERS", 1000)
    counts_ringing = seed % 2
    company.open_account(tariff="onvoy-mt" if counts_ringing else "zayo-mt")
    chance = random.Random(seed)
    rows, covered = [], set()
    for channel in range(60):
        number, start, ringing, talk = (chance.randrange(most) for most in (20, 60, 20, 40))
        far, uniqueid = f"SIP/200-{channel:08}", f"1767625200.{number}"
        rows.append(asterisk_row(f"08:00:{start:02}", ringing + talk, talk, far=far, uniqueid=uniqueid))
        since = start if counts_ringing else start + ringing
        covered |= {(number, second) for second in range(since, start + ringing + talk)}
    load(company, *rows[:35])
    load(company, *rows[25:])
    assert usage() == {TERMINATING: len(covered) * 1000}


def test_one_id_in_each_pass_of_the_repeated_hour_is_two_calls_even_beside_joined_rows(zayo):
    zayo.on("2026-11-02")
    both_passes = [call(f"2026-11-01T01:30:00{offset}", 6000, call_id="a") for offset in ("-06:00", "-07:00")]
    zayo.import_calls(*both_passes, call(seconds=5, call_id="b"), call(seconds=60, call_id="b"))
    assert usage() == {"2026-11-01 originating": 12_000_000, ORIGINATING: 60_000}
