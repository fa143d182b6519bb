"""Call files as they are packed, saved by spreadsheets, and dropped into the folder."""

import gzip
import io
import zipfile
from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from billing.usage import drop_folder, jobs
from billing.usage.calls.call_lists import calls_to_check
from billing.usage.models import DailyTotal, UsageFile
from common.files import limits, storage
from common.models import Job
from tests.billing.usage.switches import asterisk
from tests.company import refused
from tests.workbooks import workbook

HEADER = "call_id,start,seconds,direction,calling,called,trunk_group"
ROW = "1,2026-01-05 20:00:00,1200.5,O,4065550101,2125550150,T1"
CLEAN = f"{HEADER}\n{ROW}\n"


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def load(company, content):
    return company.run("import_usage", company.write("calls.dat", content))


@pytest.mark.parametrize(
    ("content", "skipped"),
    [
        (gzip.compress(CLEAN.encode("utf-16")), 0),
        (zipped(**{"a/calls.csv": CLEAN, "__MACOSX/._calls.csv": "\0"}), 0),
        (CLEAN.encode("utf-16-le"), 0),
        (f"{HEADER},note\r{ROW},caf\xe9\r".encode("cp1252"), 0),
        ("sep=;\n" + CLEAN.replace(",", ";"), 0),
        (f"Calls, January\n\n{CLEAN}Total,,1200.5,,,,\n".replace(",", "\t"), 2),
        (f"{CLEAN}\ufeff{HEADER}\n\x1a", 1),
        (f'{HEADER}\n1,1/5/26 8:00 PM,"1,200.50",O,"4,065,550,101",2125550150.0,="T1"\n', 0),
        (
            workbook(
                [["Calls"], HEADER.split(","), [1, datetime(2026, 1, 5, 20), 1200.5, "O", 4065550101, 2125550150, "T1"]]
            ),
            1,
        ),
    ],
    ids=range(9),
)
def test_a_saved_file_gives_what_the_clean_one_does(zayo, content, skipped):
    load(zayo, CLEAN)
    load(zayo, content)
    assert zayo.columns("usage_files", "read accepted duplicate skipped") == ["1 1 0 0", f"1 0 1 {skipped}"]
    [again] = next(calls_to_check(UsageFile.objects.first())).to_dicts()
    assert (again["seconds"], again["calling"], again["called"]) == ("1200.5", "4065550101", "2125550150")


@pytest.mark.parametrize("cic", ["288", "288.0", "0288"])
def test_a_cic_keeps_its_four_digits(company, cic):
    company.open_account(cic="0288", trunk_group={"account": ""})
    load(company, f"{HEADER},cic\n{ROW},{cic}\n")
    assert company.counts() == ["1 1 0 0 0"]


def test_each_file_in_a_zip_has_its_own_layout_and_counts(zayo):
    load(zayo, zipped(**{"a.csv": CLEAN, "Master.csv": asterisk()}))
    assert zayo.columns("usage_files", "file accepted") == ["calls.dat: a.csv 1", "calls.dat: Master.csv 1"]
    zayo.run("verify")


def test_decimal_commas_put_every_doubtful_duration_on_hold(zayo):
    rows = [
        ROW.replace(",", ";").replace("1200.5", seconds).replace("1;", f"{seconds};", 1)
        for seconds in ("60,5", "1.200", "7")
    ]
    load(zayo, "\n".join([HEADER.replace(",", ";"), *rows]))
    assert (zayo.counts(), DailyTotal.objects.get().interstate_ms) == (["3 1 0 2 0"], 7000)


def test_rounded_numbers_are_held_however_many_there_are(zayo):
    load(zayo, "\n".join([HEADER, *(f"{n}{ROW}".replace("4065550101", "4.06556E+09") for n in range(30))]))
    assert zayo.columns("held_calls", "calls reason") == ["30 column calling: a spreadsheet has rounded the number"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(CLEAN.encode())[:-9], ["cut short"]),
        (zipped(a=CLEAN)[:-30], ["damaged"]),
        (zipped(), []),
        (gzip.compress(CLEAN.encode() + b"\n" * 2_000_000), ["unpacked", "limit of 1 MB"]),
        (zipped(a=CLEAN + "\n" * 2_000_000), ["unpacked", "limit of 1 MB"]),
        (HEADER + ",x" * 1000, ["row 1", "1,000 columns"]),
        (CLEAN + "\n" * 60 + "x" * 200_000, ["row 63", "100,000 characters"]),
        (f"{ROW}\n{CLEAN}", ["row 1", "header is below it"]),
        (CLEAN.replace("2026-01-05", "05/01/2026") + ROW.replace("2026-01-05", "15/01/2026"), ["row 3", "day first"]),
        (CLEAN + "junk\n" * 20, ["row 3", "20 of 21 rows", "wrong layout"]),
    ],
    ids=range(10),
)
def test_a_damaged_oversized_or_ambiguous_file_is_refused(zayo, monkeypatch, content, words):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", limits.MB)
    with refused("calls.dat", *words):
        load(zayo, content)
    assert zayo.counts() == []


def drop(name, content):
    path = storage.folder("drop") / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(content)


def in_drop_folder():
    folder = storage.folder("drop")
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_the_sweep_takes_finished_files_and_leaves_the_half_written(zayo):
    drop("good.csv", CLEAN)
    drop("asterisk/Master.csv", asterisk() + "\n")
    drop("sansay/wrong.csv", CLEAN)
    drop("stalled.csv", CLEAN + ROW[:-1])
    drop("upload.csv.part", CLEAN)
    drop(".rsync.csv", CLEAN)
    assert drop_folder.settled_files(timezone.now() + timedelta(seconds=90)) == []
    swept = drop_folder.sweep(timezone.now() + timedelta(minutes=3))
    assert zayo.columns("usage_files", "file accepted") == ["Master.csv 1", "good.csv 1"]
    assert "sansay is the wrong layout" in swept.refused[0]
    assert in_drop_folder() == [
        *(".rsync.csv", "done/Master.csv", "done/good.csv", "refused/wrong.csv", "refused/wrong.csv.why.txt"),
        *("stalled.csv", "upload.csv.part"),
    ]
    assert [path.name for path in drop_folder.settled_files(timezone.now() + timedelta(hours=2))] == ["stalled.csv"]


def test_a_file_dropped_twice_is_kept_twice_and_counted_once(zayo):
    for _ in range(2):
        drop("good.csv", CLEAN)
        drop_folder.sweep(timezone.now() + timedelta(minutes=3))
    assert (zayo.counts(), in_drop_folder()) == (["1 1 0 0 0"], ["done/2-good.csv", "done/good.csv"])


def test_the_schedule_queues_one_sweep_and_only_when_a_file_is_ready(zayo):
    later = timezone.now() + timedelta(minutes=3)
    jobs.start_sweep(later)
    assert not Job.objects.exists()
    drop("good.csv", CLEAN)
    jobs.start_sweep(later)
    jobs.start_sweep(later)
    assert Job.objects.count() == 1
