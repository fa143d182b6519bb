import gzip
import io
import random
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.usage import drop_folder
from billing.usage.calls.call_lists import calls_to_check
from billing.usage.calls.rereads import read_again
from billing.usage.models import DailyTotal, SourceProfile, UsageFile
from billing.usage.readers import baf_framing
from billing.usage.readers.files import CallFile
from billing.usage.retries import retry_calls
from common.admin.links import url_of
from common.files import storage
from tests.billing.usage.switches import AMADNS_HEADER, baf, baf_blocks, metaswitch
from tests.billing.usage.test_sources import add_rule, usage
from tests.company import refused

ORIGINATING, TERMINATING = "2026-01-05 originating", "2026-01-05 terminating"
MIXED = [
    baf(),
    baf("0001", "006"),
    baf("0653", "119", modules=True),
    baf("0360", "141", modules=True),
    baf("0625", "119", time="0900000"),
]
FRAMINGS = {
    "bare": b"".join,
    "header": lambda records: AMADNS_HEADER + b"".join(records),
    "blocks": baf_blocks,
    "padded": lambda records: baf_blocks(records, size=512),
    "header and blocks": lambda records: (
        AMADNS_HEADER + baf_blocks(records, size=400) + b"\x01\x90\0\0" + b"\xaa" * 396
    ),
    "joined": lambda records: b"".join(AMADNS_HEADER + record for record in records),
}


@pytest.fixture
def switch(company):
    company.open_account(cic="0288", trunk_group={"trunk_group": "1001", "account": ""})
    company.on("2026-02-01")
    return company


def load(company, content, *options):
    return company.run("import_usage", company.write("calls.ama", content), *options)


def test_the_samples_have_the_sizes_of_their_structures():
    assert [len(baf(structure)) for structure in ("0625", "0653", "0360")] == [83, 75, 93]


@pytest.mark.parametrize("framing", FRAMINGS)
def test_every_framing_gives_the_same_calls(switch, framing):
    said = load(switch, FRAMINGS[framing](MIXED))
    assert said == "calls.ama: 4 read: 4 accepted, 0 duplicate, 0 held, 0 not billable; 1 skipped\n"
    assert usage() == {ORIGINATING: 2 * 70_500, TERMINATING: 2 * 60_000}
    assert DailyTotal.objects.get(traffic="8yy").queries == 1
    assert UsageFile.objects.get().skipped_rows == {"structure is 0001": 1}
    assert "4 duplicate" in load(switch, gzip.compress(b"".join(MIXED)))


def test_onvoy_counts_a_terminating_call_from_the_carriers_seizure(company):
    company.open_account(tariff="onvoy-mt", trunk_group={"trunk_group": "7"})
    company.on("2026-02-01")
    load(company, baf("0653", "119", trunk="0007") + baf("0653", "119", trunk="0007", answer="1"))
    assert usage() == {TERMINATING: 2 * 70_500}


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (baf(day="51231"), {"start": "2025-12-31 08:00:00"}),
        (baf(day="60202"), {"start": "2026-02-02 08:00:00"}),
        (baf(day="60203"), {"start": "2016-02-03 08:00:00"}),
        (baf(day="90105", time="2359599"), {"start": "2019-01-05 23:59:59.900000"}),
        (baf(time=None), {"start": "2026-01-05 08:00:10.500000", "ms": "60000"}),
        (baf(carrier_elapsed="012345599"), {"ms": str((12345 * 60 + 59) * 1000 + 900)}),
        (baf("0625", "119", answer="1"), {"ms": "0", "ringing_ms": "70500"}),
        (baf(called=("8", "44207", "9460000")), {"called": "+442079460000", "called_place": "foreign"}),
        (baf("0360", "142"), {"called": "8005550150", "calling": "4065550101", "cic": "0288"}),
        (baf("0653", "119"), {"called": "2125550150", "calling": ""}),
    ],
    ids=range(10),
)
def test_fields(switch, tmp_path, record, expected):
    (tmp_path / "input").write_bytes(record)
    [[read]] = [calls.to_dicts() for calls in CallFile(tmp_path / "input", "input")]
    assert {name: str(read[name]) for name in expected} == expected
    assert read["problem"] is None


@pytest.mark.parametrize(
    ("middle", "reason"),
    [
        (baf()[:40], "the 40 bytes from byte 83 are damaged"),
        (bytes(83), "the 83 bytes from byte 83 are damaged"),
        (b"\x0f" + baf()[1:], "the 83 bytes from byte 83 are damaged"),
        (baf().replace(b"\xaa", b"\xab"), "the record at byte 83 is damaged, or marked as faulty by the switch"),
        (baf(elapsed="0000a1000"), "the record at byte 83 is damaged, or marked as faulty by the switch"),
        (baf(modules=True)[:-1] + b"\x1c", "the record at byte 83 is damaged, or marked as faulty by the switch"),
        (baf(day="61305"), "column carrier_start (start): not a date and time like %Y%m%d %H%M%S%.f"),
        (baf(carrier_elapsed="000001605"), "column carrier_elapsed (seconds): not a number of seconds from 0 up"),
        (baf(call_type="114"), "source baf has no rule that gives the direction"),
    ],
    ids=range(9),
)
def test_a_bad_record_is_held_with_its_byte_and_costs_no_other(switch, middle, reason):
    load(switch, baf() + middle + baf(time="0900000"))
    assert (switch.counts(), switch.columns("held_calls", "first_row reason")) == (["3 2 0 1 0"], [f"2 {reason}"])
    [line] = next(calls_to_check(UsageFile.objects.get()))["line"]
    assert line.startswith(f"byte 83: {middle.hex().upper()}")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ((baf() * 3)[:200], "the file is cut or damaged from byte 166 to its end, at byte 200"),
        ((baf() * 3)[:168], "the file is cut or damaged from byte 166 to its end, at byte 168"),
        (baf_blocks([baf()] * 3)[:170], "the file is cut at byte 170, in a block that should end at byte 253"),
    ],
    ids=range(3),
)
def test_a_cut_file_names_the_byte_and_the_whole_one_adds_the_rest(switch, content, reason):
    load(switch, content)
    assert reason in switch.stderr.getvalue()
    load(switch, baf() * 3)
    assert switch.counts() == ["3 2 0 1 0", "3 1 2 0 0"]
    switch.run("verify")


def test_the_same_damage_in_another_file_is_held_too(switch):
    for time in ("0800000", "0900000"):
        load(switch, baf(time=time) + bytes(50))
    assert switch.counts() == ["2 1 0 1 0"] * 2


def test_much_damage_does_not_refuse_the_calls_before_it(switch):
    load(switch, baf() + baf(elapsed="0000a1000") * 30)
    assert switch.counts() == ["31 1 0 30 0"]


def test_rules_free_held_records_and_a_new_reading_follows_the_profile(switch, manager):
    load(switch, baf(time="0300000") + baf(call_type="114", time="0300000", carrier_elapsed="000002000"))
    add_rule("baf", column="call_type", values="114", direction="O")
    retry_calls()
    assert usage() == {ORIGINATING: 70_500 + 120_000}
    SourceProfile.objects.filter(code="baf").update(time_zone="UTC")
    read_again(UsageFile.objects.get(is_withdrawn=False), by=manager)
    assert usage() == {"2026-01-04 originating": 70_500 + 120_000}
    switch.run("verify")


def test_a_file_of_only_a_header_or_other_structures_has_no_calls(switch):
    load(switch, AMADNS_HEADER)
    load(switch, baf("0001", "006"))
    assert switch.columns("usage_files", "read skipped") == ["0 0", "0 1"]


@pytest.mark.parametrize(("content", "words"), [("a,b,c\n", "does not start with BAF/AMA records"), ("", "empty")])
def test_another_kind_of_file_is_refused(switch, content, words):
    with refused("calls.ama", words):
        load(switch, content, "--format=baf")


def test_a_profile_can_be_tried_on_a_file(switch, client, clerk):
    client.force_login(clerk)
    profile = SourceProfile.objects.get(code="baf")
    profile.full_clean()
    page = client.post(url_of(profile, "try_a_file"), {"file": SimpleUploadedFile("a", b"".join(MIXED))}, follow=True)
    first = list(page.context["blocks"][0].rows[0].cells)
    assert first[1:8] == ["2026-01-05 08:00:00", "70.5", "originating", "4065550101", "2125550150", "1001", "0288"]
    assert "'7' is not one of structure, call_type" in profile.fault_in("7")


def test_the_drop_folder_takes_whole_files_that_end_in_no_line_end(switch):
    files = {"whole.ama": baf(), "stalled.ama": baf()[:40], "whole.xml": metaswitch().encode()}
    for name, content in (files | {"stalled.xml": metaswitch().encode()[:39]}).items():
        (storage.folder("drop") / name).write_bytes(content)
    settled = drop_folder.settled_files(timezone.now() + timedelta(minutes=3))
    assert [path.name for path in settled] == ["whole.ama", "whole.xml"]


def framed(content):
    """Where each record and each stretch of damage starts."""
    records, damage = [], []
    for run in baf_framing.runs(io.BytesIO(content)):
        assert len(run.content) <= baf_framing.READ_BYTES + 5 * baf_framing.LONGEST_RECORD
        for start in run.starts:
            (damage if start in run.damage else records).append(run.first_byte + start)
    return records, damage


@pytest.mark.generated
@pytest.mark.parametrize("framing", FRAMINGS)
def test_damage_anywhere_costs_only_the_records_that_it_touches(monkeypatch, framing):
    monkeypatch.setattr(baf_framing, "READ_BYTES", 7001)
    chance = random.Random(framing)
    sound = FRAMINGS[framing](chance.choices(MIXED, k=300))
    starts, damage = framed(sound)
    assert (len(starts), damage) == (300, [])
    ends = {start: start + int.from_bytes(sound[start : start + 2]) for start in starts}
    for _ in range(60):
        at, lost = chance.randrange(len(sound)), chance.choice([0, 1, 50, 500, len(sound)])
        patch = chance.choice([b"", chance.randbytes(lost % 600), bytes(20_000), chance.randbytes(3)])
        found, damage = framed(sound[:at] + patch + sound[at + lost :])
        before = [start for start in starts if ends[start] <= at]
        after = [start + len(patch) - lost for start in starts if start >= at + lost]
        assert found[: len(before)] == before
        missed = set(after) - set(found)
        assert not missed or len(found) + len(damage) > len(before), (at, lost)  # A false length hides them.
        assert len(missed) <= 1, (at, lost, patch[:5])
