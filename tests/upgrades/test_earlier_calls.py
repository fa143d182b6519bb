"""What today's readers make of files that version 0.1.0 read. `call_story.py` tells their story."""

import pytest

from tests.installation import SERVER, Installation
from tests.upgrades.call_story import FILES, FIXTURE
from tests.upgrades.test_upgrades import unpacked

pytestmark = pytest.mark.slow

MINUTES = """
from collections import Counter
ms = Counter()
for each in DailyTotal.objects.all():
    ms[f"{each.day:%Y-%m} {each.direction}"] += each.interstate_ms + each.intrastate_ms + each.undetermined_ms
print(sorted((key, total / 1000) for key, total in ms.items() if total))
"""
PROFILES = """
from billing.usage.profiles import known_layouts
print([(layout.code, sorted(layout.columns.items()), layout.time_zone) for layout in known_layouts().values()])
"""
READ_AGAIN = """
from billing.usage.jobs import read_listed_files_again
from common.jobs.queue import enqueue, run_queued
job = enqueue(read_listed_files_again, title="Read again")
run_queued()
job.refresh_from_db()
print(job.status, job.log)
"""


@pytest.fixture
def books(tmp_path):
    old = unpacked(FIXTURE, tmp_path / "old")
    if not SERVER:
        assert "would read differently: 8." in old.run("setup")
        yield old
        return
    new = Installation(tmp_path / "new")
    new.env |= {name: old.env[name] for name in ("MEETPOINT_TODAY", "MEETPOINT_TIME_ZONE")}
    new.create_database()
    old.run("backup", str(tmp_path / "backup"))
    new.run("restore", str(tmp_path / "backup"))
    new.run("deadlines")
    yield new
    new.__exit__()


def test_nothing_changes_or_is_added_twice_until_a_manager_has_the_listed_files_read_again(books, installation):
    assert books.python(PROFILES) == installation.python(PROFILES)
    as_billed = [
        ("2026-01 originating", 60.55 + 61 + 60),
        ("2026-01 terminating", 60.0 + 2 * 1200),
        ("2026-02 terminating", 600.0),
        ("2062-01 originating", 60.0),
    ]
    listed = set(books.columns("usage_files", "file", reading="differs"))
    assert listed == {*FILES, "utc-copy.csv"} - {"local.csv", "clean.csv"}

    copies = [books.write(f"again-{name}", "\n".join(rows) + "\n") for name, rows in FILES.items() if "dec" not in name]
    books.run("import_usage", *copies)
    books.load(accounts={"account": "A1", "cic": "0288"}, trunk_groups={"trunk_group": "T1", "account": "A1"})
    books.run("bill")
    assert books.python(MINUTES).strip() == str(as_billed)

    assert books.python(READ_AGAIN).startswith("done")
    corrected = [("2026-01 originating", 180.0 + 240 + 300 + 60), ("2026-01 terminating", 6000.0 + 600 + 60 + 1200)]
    assert books.python(MINUTES).strip() == str(corrected)
    assert books.columns("usage_files", "file", reading="differs") == []
    books.bill("2026-03-01")
    books.run("verify")
