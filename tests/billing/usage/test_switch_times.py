"""A switch's time zone, ringing time, fine durations, and calls that are too long or too far ahead."""

import polars as pl
import pytest

from billing.usage.models import SourceProfile, UsageFile
from billing.usage.readers.durations import milliseconds
from billing.usage.retries import retry_calls
from tests.billing.usage.switches import asterisk_row, broadworks, ribbon, sansay
from tests.billing.usage.test_sources import add_rule, load, usage
from tests.company import call

EVENING = 1769911200  # 19:00 on January 31 in Montana, and 02:00 on February 1 in UTC.


def evening_call(start, uniqueid=f"{EVENING}.1", far="SIP/100-00000002"):
    return asterisk_row(start, 60, 60, far=far, uniqueid=uniqueid)


@pytest.mark.parametrize("start", ["2026-02-01 02:00:00", "2026-01-31 19:00:01", "2026-02-01 07:30:00"])
@pytest.mark.parametrize("uniqueid", [f"{EVENING}.1", f"pbx-2-{EVENING}.1"])
def test_the_uniqueid_shows_asterisks_zone(zayo, start, uniqueid):
    load(zayo, evening_call(start, uniqueid))
    assert usage() == {"2026-01-31 terminating": 60_000}


def test_a_late_row_and_one_with_no_id_take_the_zone_of_the_others(zayo):
    an_hour_on = evening_call("2026-02-01 03:00:00", far="SIP/101-00000003")
    load(zayo, an_hour_on, evening_call("2026-02-01 02:00:00"), evening_call("2026-02-01 06:59:00", uniqueid=""))
    load(zayo, evening_call("2026-01-31 20:00:00", far="SIP/101-00000003"), evening_call("2026-01-31 19:00:00"))
    assert (zayo.counts(), usage()) == (["3 3 0 0 0", "2 0 2 0 0"], {"2026-01-31 terminating": 180_000})


def test_a_local_file_follows_its_clocks_through_their_change(zayo):
    zayo.on("2026-03-10")
    before, after = ("2026-03-07 23:30:00", "1772951400.1"), ("2026-03-09 00:30:00", "1773037800.2")
    load(zayo, evening_call(*before), evening_call(*after))
    assert usage() == {"2026-03-07 terminating": 60_000, "2026-03-09 terminating": 60_000}


def test_a_zone_in_the_profile_overrules_the_uniqueid(zayo):
    SourceProfile.objects.filter(code="asterisk").update(time_zone="America/Denver")
    load(zayo, evening_call("2026-02-01 02:00:00"))
    assert usage() == {"2026-02-01 terminating": 60_000}


@pytest.mark.parametrize(
    ("row", "key", "zayo_ms", "onvoy_ms"),
    [
        (ribbon(time="06:59:59.9", ringing=1200), "2026-01-04 originating", 72_550, 72_550),
        (ribbon(route="GSX1:PBX", ingress="T1", ringing=1200), "2026-01-05 terminating", 60_550, 72_550),
        (sansay(trunks=("900", "T1"), delay=2, ringing=10), "2026-01-05 originating", 73_000, 73_000),
        (sansay(delay=2), "2026-01-05 terminating", 61_000, 63_000),
        (broadworks(), "2026-01-05 originating", 70_500, 70_500),
        (broadworks(direction="Terminating"), "2026-01-05 terminating", 60_500, 70_500),
        (broadworks(direction="Terminating", answer=""), "2026-01-05 terminating", 0, 70_500),
    ],
    ids=range(7),
)
@pytest.mark.parametrize("tariff", ["zayo-mt", "onvoy-mt"])
def test_ringing_is_billed_as_the_direction_and_the_tariff_say(company, tariff, row, key, zayo_ms, onvoy_ms):
    company.open_account(tariff=tariff)
    load(company, row)
    assert usage().get(key, 0) == (zayo_ms if tariff == "zayo-mt" else onvoy_ms)


def test_an_unreadable_time_before_answer_holds_its_call(zayo):
    load(zayo, sansay(), sansay(ringing="x"))
    load(zayo, broadworks(), broadworks(answer="soon"), broadworks(answer="20260106020111.000"))
    assert sorted(zayo.columns("held_calls", "calls reason")) == [
        "1 column 55 + 56 (ringing_seconds): not a length from 0 up",
        "2 column 13 (answer_time): not a date and time from the start to the end",
    ]


def test_broadworks_skips_what_is_no_call_and_waits_for_a_rule_on_a_route(zayo):
    marker = "0001a1b2c320260106020000.0000-070000,,"
    calls = [broadworks(), broadworks(route="Group"), broadworks(route="192.0.2.1:5060", call_id="BW2@host")]
    others = [broadworks("Long Duration"), broadworks("Failover", call_id="BW3@host")]
    load(zayo, "version=22.0 encoding=US-ASCII", f"{marker}Start", *calls, *others, f"{marker}End")
    assert zayo.columns("usage_files", "read accepted held skipped") == ["3 1 2 5"]
    add_rule("broadworks", column="24", values="192.0.2.1:*", trunk_group=zayo.account().trunk_groups.get())
    retry_calls()
    assert usage() == {"2026-01-05 originating": 2 * 70_500}


@pytest.mark.parametrize(
    ("text", "unit", "ms"),
    [
        ("2999.481516", "seconds", 2_999_482),
        ("0.0005", "seconds", 1),
        ("0.0025", "seconds", 3),
        ("0.00049999999999999999999", "seconds", 0),
        (" 1,059.9999996", "seconds", 1_060_000),
        ("1.666666667", "minutes", 100_000),
        ("1500.5", "milliseconds", 1_501),
        ("1:59.9995", "clock", 120_000),
        ("6.055", "hundredths", None),
        ("-0.0001", "seconds", None),
        ("99999999.00001", "seconds", None),
    ],
)
def test_a_fine_duration_is_rounded_half_up_to_a_thousandth(text, unit, ms):
    assert milliseconds(pl.Series([text]), unit).to_list() == [ms]


def test_a_call_over_31_days_ahead_is_held_until_it_no_longer_is(zayo):
    zayo.import_calls(call("2026-02-01 23:59:59"), call("2026-02-02 00:00:00"), call("2062-01-05"))
    assert zayo.columns("held_calls", "calls reason") == ["2 it is dated more than 31 days after today"]
    assert retry_calls() == []
    zayo.bill("2026-03-01")
    assert zayo.counts() == ["3 2 0 1 0"]
    assert usage() == {"2026-02-01 originating": 6_000_000, "2026-02-02 originating": 6_000_000}
    assert retry_calls() == []
    zayo.run("verify")


def long_call_flags(company, bill_date, ban="A1"):
    return [flag["text"] for flag in company.invoice(bill_date, ban).flags if "very long" in flag["text"]]


def test_a_very_long_call_flags_only_the_bill_that_carries_it(zayo):
    zayo.open_account("A2")
    zayo.import_calls(call(seconds=83 * 3600 + 120), call(trunk_group="T2"), call("2026-02-01"), name="jan.csv")
    zayo.bill("2026-02-01")
    zayo.import_calls(call("2026-01-20", 50_000), call("2026-01-21", 46_800), name="late.csv")
    zayo.bill("2026-04-01")
    assert long_call_flags(zayo, "2026-02-01") == [
        "A very long call is billed: 83 hours 2 minutes, on trunk group T1 on 2026-01-05. See Rows to check in jan.csv."
    ]
    [late] = long_call_flags(zayo, "2026-03-01")
    assert late.startswith("2 very long calls are billed, the longest of 13 hours 53 minutes")
    assert long_call_flags(zayo, "2026-02-01", "A2") == long_call_flags(zayo, "2026-04-01") == []


def test_long_calls_of_a_file_from_before_they_were_kept_by_day_flag_its_accounts(zayo):
    zayo.import_calls(call(seconds=90_000), name="old.csv")
    UsageFile.objects.update(long_call_days=[])
    zayo.bill("2026-02-01")
    assert long_call_flags(zayo, "2026-02-01")[0].startswith("old.csv has very long calls, which may be this account's")
