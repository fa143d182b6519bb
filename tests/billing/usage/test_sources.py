from datetime import date
from importlib.resources import files

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.accounts.models import TrunkGroup
from billing.usage.calls.call_lists import accepted_calls
from billing.usage.calls.rereads import read_again
from billing.usage.models import DailyTotal, SourceProfile, UsageFile
from billing.usage.profiles import copy_profile, install_shipped_profiles
from common.admin.links import list_url, url_of
from tests.billing.usage.switches import asterisk, emi, freeswitch, ribbon, sansay
from tests.company import refused

OWN = {"code": "own", "name": "Own", "start": "1", "seconds": "2", "calling": "3", "called": "4"}
OWN |= {"trunk_group": "5", "direction": "6"}


def load(company, *lines, layout=""):
    return company.run("import_usage", company.write("calls.txt", "\n".join(lines) + "\n"), f"--format={layout}")


def usage():
    """Day, direction and milliseconds, as they stand."""
    sums = {}
    for t in DailyTotal.objects.all():
        key = f"{t.day} {t.direction}"
        sums[key] = sums.get(key, 0) + t.interstate_ms + t.intrastate_ms + t.undetermined_ms
    return {key: ms for key, ms in sums.items() if ms}


def add_rule(source, **rule):
    SourceProfile.objects.get(code=source).rules.create(**rule)


def test_emi_is_recognised_and_its_time_is_minutes_seconds_and_tenths(zayo):
    zayo.load(trunk_groups={"trunk_group": "1206", "office": "OFFICE-A1", "routing": "direct", "account": "A1"})
    calls = [emi(), emi() + "module" * 9, emi("110101", billable="0120009", mark="2", called="4065550150")]
    said = load(zayo, "202401260105".ljust(210), *calls, emi("110125"), emi(billable="0001605"), "202402")
    assert said == "calls.txt: 5 read: 3 accepted, 0 duplicate, 2 held, 0 not billable; 2 skipped\n"
    assert usage() == {"2026-01-05 originating": 2 * 90_500, "2026-01-05 terminating": 7_200_900}
    assert "row 5: source emi holds rows where column 1-6 is not 110101" in zayo.stderr.getvalue()
    assert "row 6: column 61-67 (seconds)" in zayo.stderr.getvalue()


def test_an_originating_call_counts_from_seizure_and_a_terminating_one_from_answer(zayo):
    unanswered = {"duration": 25, "billsec": 0}
    load(zayo, asterisk(), asterisk(**unanswered), asterisk("SIP/T1", "SIP/100"), asterisk("SIP/T1", "", **unanswered))
    assert zayo.counts() == ["4 3 0 0 1"]
    assert usage() == {"2026-01-05 originating": 95_000, "2026-01-05 terminating": 60_000}


def test_onvoy_bills_a_terminating_call_from_seizure_answered_or_not(company):
    lines = [asterisk("SIP/T1", "SIP/100"), asterisk("SIP/T1", "", duration=25, billsec=0)]
    company.open_account(tariff="onvoy-mt")
    load(company, *lines)
    load(company, *reversed(lines))
    assert (company.counts(), usage()) == (["2 2 0 0 0", "2 0 2 0 0"], {"2026-01-05 terminating": 70_000 + 25_000})
    company.bill("2026-02-01")
    shown = accepted_calls(
        account=company.account().pk, trunk_groups=["T1"], first_day=date.min, last_day=date.max, through=10**9
    )
    assert [seconds for calls in shown for seconds in calls["seconds"]] == ["70", "25"]
    company.run("verify")


def test_a_revision_of_the_terms_times_calls_from_its_day(zayo):
    load(zayo, *(asterisk("SIP/T1", "SIP/100", start=f"2026-01-0{day} 08:00:00") for day in (5, 6)))
    filing = files("tariffs").joinpath("filings/zayo-mt.toml").read_text()
    revision = '[[revisions]]\neffective = 2026-01-06\n[revisions.terms.usage.ringing]\nsection = "9"\n'
    zayo.run("load", zayo.write("zayo-mt.toml", filing + revision))
    zayo.bill("2026-02-01")
    assert usage() == {"2026-01-05 terminating": 60_000, "2026-01-06 terminating": 70_000}
    zayo.run("verify")


def test_asterisk_has_a_call_id_only_where_the_site_logs_one(zayo):
    load(zayo, *[asterisk(extra=',"1767625200.12",""')] * 2, *[asterisk(extra=',"a user field"')] * 2)
    assert zayo.counts() == ["4 3 1 0 0"]


def test_durations_in_the_wrong_order_are_not_billed(zayo):
    load(zayo, asterisk(), asterisk(duration=60, billsec=70))
    assert "row 2: the time from answer is longer" in zayo.stderr.getvalue()


@pytest.mark.parametrize(
    ("lines", "layout", "skipped", "expected"),
    [
        ([ribbon("START"), ribbon(), "REBOOT,GSX1"], "ribbon", 2, {"2026-01-05 originating": 60_550}),
        ([ribbon(route="GSX1:PBX", ingress="T1")], "ribbon", 0, {"2026-01-05 terminating": 60_550}),
        ([sansay("I"), sansay()], "sansay", 1, {"2026-01-05 terminating": 61_000}),
    ],
)
def test_a_switch_that_names_its_trunks_needs_no_rules(zayo, lines, layout, skipped, expected):
    load(zayo, *lines)
    assert zayo.columns("usage_files", "read accepted skipped") == [f"1 1 {skipped}"]
    assert (UsageFile.objects.get().layout, usage()) == (layout, expected)


def test_a_cut_off_row_is_held_and_never_skipped(zayo):
    load(zayo, sansay(), sansay()[:70])
    assert zayo.columns("held_calls", "reason") == ["the row has fewer than 56 values"]


def test_rules_give_the_direction_and_skip_what_is_not_access(zayo):
    add_rule("freeswitch", column="4", values="public | from-*", direction="T")
    add_rule("freeswitch", column="4", values="voicemail", action="skip")
    load(zayo, freeswitch("From-PSTN"), freeswitch("voicemail"), freeswitch("default", uuid="2"))
    assert usage() == {"2026-01-05 terminating": 60_000}
    assert UsageFile.objects.get().skipped_rows == {"column 4 is voicemail": 1}
    assert zayo.columns("held_calls", "reason") == ["source freeswitch has no rule that gives the direction"]


def test_unmapped_calls_are_billed_once_they_have_a_rule(zayo):
    load(zayo, asterisk(duration=600), asterisk(to="SIP/att", duration=1200), asterisk("SIP/T1", "SIP/T1"))
    zayo.bill("2026-02-01")
    assert zayo.counts() == ["3 1 0 2 0"]
    add_rule("asterisk", column="7", values="SIP/att-*", direction="O", trunk_group=TrunkGroup.objects.get())
    zayo.bill("2026-03-01")
    assert zayo.columns("usage_files", "accepted held withdrawn") == ["0 0 yes", "2 1 no"]
    assert usage() == {"2026-01-05 originating": 1_800_000}
    assert [zayo.invoice(day).new_charges > 0 for day in ("2026-02-01", "2026-03-01")] == [True, True]
    zayo.run("verify")


def test_reading_again_applies_a_corrected_profile(zayo, manager):
    load(zayo, asterisk(start="2026-01-05 03:00:00"))
    SourceProfile.objects.filter(code="asterisk").update(time_zone="UTC")
    install_shipped_profiles()
    again = read_again(UsageFile.objects.get(), by=manager)
    assert (usage(), again.layout_as_read["time_zone"]) == ({"2026-01-04 originating": 70_000}, "UTC")
    zayo.run("verify")


@pytest.mark.parametrize(
    ("options", "start", "length", "day", "ms"),
    [
        ({"date_format": "%d/%m/%Y %H:%M", "duration_unit": "minutes"}, "02/01/2026 08:00", "1.25", "01-02", 75_000),
        ({"date_format": "%s", "duration_unit": "milliseconds"}, "1767596399", "001500", "01-04", 1_500),
        ({"date_format": "%Y%m%d%H%M%S%z", "duration_unit": "tenths"}, "20260105010000-0500", "15", "01-04", 1_500),
        (
            {"time_zone": "America/New_York", "duration_unit": "clock"},
            "2026-01-05 01:59:59",
            "1:02:03.5",
            "01-04",
            3_723_500,
        ),
        (
            {"time_zone": "America/New_York", "duration_unit": "clock"},
            "2026-01-05 01:00:00-07:00",
            "2:03",
            "01-05",
            123_000,
        ),
    ],
)
def test_a_profile_gives_the_date_format_zone_and_unit(zayo, options, start, length, day, ms):
    profile = SourceProfile(**OWN | options)
    profile.full_clean()
    profile.save()
    load(zayo, f"{start},{length},4065550101,2125550150,T1,O", layout="own")
    assert usage() == {f"2026-{day} originating": ms}


def test_a_profile_that_names_headings_is_recognised_by_them(zayo):
    places = {"start": "Day + Time", "seconds": "Secs", "calling": "ANI", "called": "DNIS", "direction": "Way"}
    SourceProfile.objects.create(**OWN | places | {"trunk_group": "Route ~ /(.*)"}, has_header=True, shape="bars")
    load(zayo, "Daily report", "WAY|route|ani|dnis|day|time|secs", "T|gw/T1|||1/5/2026|8:00 PM|9")
    assert usage() == {"2026-01-05 terminating": 9_000}


@pytest.mark.parametrize(
    "fault",
    [
        {"start": "Start time"},
        {"seconds": "7-12"},
        {"calling": "3 ~ (?<=a)(b)"},
        {"called": "3 ~ abc"},
        {"date_format": "%Y-%m-%d"},
        {"date_format": "%Y-%m-%d %I:%M"},
        {"date_format": "%Q"},
        {"recognised_by": "("},
        {"code": "standard"},
    ],
)
def test_a_profile_that_could_not_work_is_refused(db, fault):
    with pytest.raises(ValidationError) as caught:
        SourceProfile(**OWN | fault).full_clean()
    assert list(caught.value.error_dict) == list(fault)


@pytest.mark.parametrize(
    ("lines", "layout", "words"),
    [
        ([asterisk()], "freeswitch", ["row 1", "column 5 (start)", "1 of 1 rows", "wrong layout"]),
        ([asterisk()], "ribbon", ["every row would be skipped"]),
        ([asterisk()], "emi", ["wrong layout"]),
        ([asterisk()], "nortel", ["no layout 'nortel'", "sansay"]),
        (["a,b,c"], "", ["not recognised", "source profile"]),
        ([asterisk()] * 19 + [ribbon()] * 20, "asterisk", ["row 20", "20 of 39 rows"]),
    ],
)
def test_a_file_in_the_wrong_layout_is_refused_whole(zayo, lines, layout, words):
    with refused(*words):
        load(zayo, *lines, layout=layout)
    assert zayo.counts() == []


def test_a_file_that_fits_two_profiles_must_name_one(zayo, clerk):
    copy_profile(SourceProfile.objects.get(code="sansay"), code="east", name="East", by=clerk)
    with refused("east or sansay"):
        load(zayo, sansay())
    assert "1 accepted, 0 duplicate, 0 held, 0 not billable; 1 skipped" in load(
        zayo, sansay(), sansay("I"), layout="east"
    )


def test_a_clerk_sets_up_a_profile_and_previews_it_without_importing(zayo, client, clerk):
    client.force_login(clerk)
    rules = {"rules-TOTAL_FORMS": 1, "rules-INITIAL_FORMS": 0, "rules-0-column": "5", "rules-0-values": "test"}
    form = OWN | rules | {"shape": "commas", "duration_unit": "tenths", "rules-0-action": "skip"}
    assert client.post(list_url(SourceProfile, "add"), form | {"rules-0-column": "x"}).status_code == 200
    assert client.post(list_url(SourceProfile, "add"), form).status_code == 302
    sample = SimpleUploadedFile("s.csv", b"2026-01-05 08:00:00,605,(406) 555-0101,,T1,O\n,,,,test,\n")
    page = client.post(url_of(SourceProfile.objects.get(code="own"), "try_a_file"), {"file": sample}, follow=True)
    read, skipped = (list(row.cells) for row in page.context["blocks"][0].rows)
    assert read[:7] == [1, "2026-01-05 08:00:00", "60.5", "originating", "4065550101", "", "T1"]
    assert (skipped[-1], zayo.counts()) == ("Skipped: column 5 is test", [])
