import json
import os
import tracemalloc
from datetime import date

import pytest
from django.db import connection

from common.files.disk import digest_of
from common.files.storage import keep_document
from common.models import Job
from operations.backups import manifest
from operations.backups import tables as table_files
from operations.backups.backup import back_up
from operations.retention import purge_old_calls
from tests.company import CALL_COLUMNS, as_csv, call, refused, rows_of
from tests.contents import run_all, stored_files, tables
from tests.installation import Installation

# Halfway through the tables, another connection imports calls and issues a bill.
BUSY_BACKUP = """
from concurrent.futures import ThreadPoolExecutor
from django.core.management import call_command
from operations.backups import tables

def dump(name, folder, dump=tables.dump):
    if name == "ledger_invoiceline":
        with ThreadPoolExecutor(1) as office:
            office.submit(call_command, "import_usage", {calls!r}).result()
            office.submit(call_command, "bill", "--issue").result()
    return dump(name, folder)

tables.dump = dump
call_command("backup", {folder!r})
"""
# Without the upgrade that would follow, for speed. With `dies`, the process ends just before it commits.
SMALL_RESTORE = """
import os
from django.core.management import call_command
from django.db import connection
from operations.backups import restoring

restoring.upgrade = lambda: None
if {dies}:
    connection.commit = lambda: os._exit(9)
call_command("restore", {folder!r})
"""


@pytest.fixture
def billed(zayo):
    zayo.import_calls(call(), name="january.csv")
    zayo.bill("2026-02-01")
    return zayo


@pytest.fixture
def backup(billed, tmp_path):
    billed.run("backup", tmp_path / "backup")
    return tmp_path / "backup"


@pytest.fixture
def empty(tmp_path):
    """An installation that has not been set up."""
    made = Installation(tmp_path / "empty")
    made.create_database()
    yield made
    made.__exit__()


def restate(backup, **changes):
    """Change what the backup says of itself, and make its digests agree."""
    summary = backup / manifest.SUMMARY
    summary.write_text(json.dumps(json.loads(summary.read_text()) | changes))
    names = [name for name, _ in manifest.listed_files(backup)]
    (backup / manifest.DIGESTS).write_text("".join(f"{digest_of(backup / name)}  {name}\n" for name in names))


def keep_only(backup, *, apps, table):
    """Building every table takes seconds."""
    stated = json.loads((backup / manifest.SUMMARY).read_text())
    migrations = [each for each in stated["migrations"] if each[0] in apps]
    restate(backup, migrations=migrations, tables=[each for each in stated["tables"] if each["name"] == table])


@pytest.mark.slow
def test_a_backup_made_during_writes_restores_the_books_as_they_stood_at_its_start(installation, empty, tmp_path):
    january, february = (
        installation.write(f"{day}.csv", as_csv([call(day)], CALL_COLUMNS)) for day in ("2026-01-05", "2026-02-05")
    )
    installation.open_account(customer="Société \\N", address="1 Main St\nHelena", email="ap@example.com")
    installation.on("2026-02-01")
    run_all(
        installation, f"import_usage {january}", "bill --issue", "createsuperuser --noinput --username=boss --email="
    )
    rows, files = tables(installation), stored_files(installation.home)
    installation.on("2026-03-01")

    installation.python(BUSY_BACKUP.format(calls=february, folder=str(tmp_path / "backup")))
    empty.run("restore", str(tmp_path / "backup"))

    assert len(tables(installation)["ledger_invoice"]) == 2
    assert tables(empty) == rows
    assert files.items() <= stored_files(empty.home).items() <= stored_files(installation.home).items()
    assert (empty.home / "secret-key").read_text() == (installation.home / "secret-key").read_text()
    for folder in (tmp_path / "backup", empty.home):
        assert [path for path in (folder, *folder.rglob("*")) if path.stat().st_mode & 0o077] == []
    empty.on("2026-03-01")
    *_, invoices = run_all(empty, "verify", f"import_usage {february}", "bill --issue", "verify", "export invoices")
    assert [(row["number"], row["usage"]) for row in rows_of(invoices)] == [(f"ZAYO-00000{n}", "1.68") for n in (1, 2)]


@pytest.mark.slow
def test_a_restore_that_fails_midway_leaves_the_target_empty(backup, empty):
    keep_only(backup, apps=["auth", "contenttypes"], table="auth_permission")  # Without the content types.
    done = empty.attempt("restore", str(backup))
    assert (done.returncode, "Nothing was restored. A row points at one that is missing" in done.stderr) == (1, True)
    assert tables(empty) == {}
    assert [path for path in empty.home.iterdir() if path.is_dir()] == []


@pytest.mark.slow
def test_a_restore_killed_at_its_commit_runs_again_but_replaces_no_other_file(backup, empty, billed, settings):
    keep_only(backup, apps=["contenttypes"], table="django_content_type")
    assert empty.attempt("shell", "--command", SMALL_RESTORE.format(dies=True, folder=str(backup))).returncode == 9
    assert (tables(empty), stored_files(empty.home)) == ({}, stored_files(backup))
    settings.HOME = empty.home
    (stranger := empty.home / "calls" / "new").touch()
    with refused("The data folder", "is not empty"):
        billed.run("restore", backup)
    stranger.unlink()
    assert "Restored" in empty.python(SMALL_RESTORE.format(dies=False, folder=str(backup)))
    assert tables(empty)["django_content_type"]
    assert stored_files(empty.home) == stored_files(backup)
    with refused("The data folder", "is not empty"):
        billed.run("restore", backup)


def test_a_damaged_or_partial_backup_is_refused(billed, backup):
    assert "is whole" in billed.run("restore", "--check", backup)
    digests = (backup / "SHA256SUMS").read_bytes().splitlines(keepends=True)
    pdf = next(backup.glob("documents/*/*.pdf"))
    for path, content, words in [
        (pdf, None, f"{pdf.name} is missing"),
        (next(backup.glob("calls/*/calls-0.parquet")), b"PAR1", "calls-0.parquet has been altered"),
        (backup / "tables/ledger_entry.jsonl.gz", b"", "ledger_entry.jsonl.gz has been altered"),
        (backup / "backup.json", b"{", "backup.json has been altered"),
        (backup / "SHA256SUMS", None, "it has no SHA256SUMS"),
        (backup / "SHA256SUMS", b"".join(digests[:-1]), "cut short"),
        (backup / "SHA256SUMS", b"".join(digests[1:]), f"should list {len(digests)}"),
        (backup / "SHA256SUMS", b"\xff" + b"".join(digests), "line 1 of SHA256SUMS is damaged"),
        (backup / "SHA256SUMS", b"0" * 64 + b"  ../home/secret-key\n", "line 1 of SHA256SUMS is damaged"),
    ]:
        whole = path.read_bytes()
        path.unlink() if content is None else path.write_bytes(content)
        with refused("is not a whole backup", words):
            billed.run("restore", "--check", backup)
        path.write_bytes(whole)


def test_a_restore_needs_an_empty_target_and_a_whole_backup_of_a_known_version(
    billed, backup, settings, tmp_path, monkeypatch
):
    with refused("The data folder", "is not empty"):
        billed.run("restore", backup)
    settings.HOME = tmp_path / "new"
    with refused("The database", "is not empty"):
        billed.run("restore", backup)
    monkeypatch.setattr(connection.introspection, "table_names", lambda *_: [])
    for changes, words in [
        ({"migrations": [["ledger", "9999_later"]]}, "later version of Meetpoint, with ledger.9999_later"),
        ({"migrations": [["mfa", "0001_initial"]]}, "Set MEETPOINT_MFA=yes"),
        ({"format": 99}, "later version"),
        ({"format": 1, "files": 1}, "is not a whole backup"),
    ]:
        restate(backup, **changes)
        with refused(words):
            billed.run("restore", backup)
    assert not settings.HOME.exists()


def test_a_missing_or_altered_file_fails_the_backup_unless_it_is_excused(billed, backup, settings, tmp_path):
    with refused("already exists"):
        billed.run("backup", backup)
    with refused("No backup was made", "backup.json"):
        billed.run("backup", backup / "backup.json" / "inside")
    pdf, again = next(settings.HOME.glob("documents/*/*.pdf")), tmp_path / "backups" / "again"
    pdf.write_bytes(b"%PDF")
    with refused("No backup was made", f"{pdf.name} has been altered"):
        billed.run("backup", again)
    next(settings.HOME.glob("calls/*/batch-*")).unlink()
    with refused("No backup was made", ".parquet of january.csv is missing"):
        billed.run("backup", again)
    assert list(again.parent.iterdir()) == []
    billed.run("backup", again, "--despite-damage")
    billed.run("restore", "--check", again)
    assert "of january.csv is missing" in billed.stderr.getvalue()


def test_a_call_files_whole_folder_is_taken(billed, settings, tmp_path):
    (next(settings.HOME.glob("calls/*")) / "notes").write_text("From a later version")
    billed.run("backup", tmp_path / "backup")
    assert stored_files(tmp_path / "backup") == stored_files(settings.HOME)


def test_a_purged_call_file_needs_no_folder(billed, settings, tmp_path):
    settings.KEEP_CALLS_MONTHS = 1
    assert purge_old_calls(date(2026, 4, 1))
    billed.run("backup", tmp_path / "backup")
    assert "is whole" in billed.run("restore", "--check", tmp_path / "backup")


def test_memory_does_not_grow_with_a_table_or_a_file(company, tmp_path, monkeypatch):
    Job.objects.bulk_create(Job(title="Long", log="x" * 1000) for _ in range(8_000))
    keep_document(os.urandom(8_000_000), ".bin")
    monkeypatch.setattr(table_files, "table_names", lambda: ["common_job"])
    tracemalloc.start()
    try:
        summary = back_up(tmp_path / "backup")
        assert manifest.check(tmp_path / "backup") == summary
        table_files.load(summary.tables[0], tmp_path / "backup")
        assert tracemalloc.get_traced_memory()[1] < 7_000_000
    finally:
        tracemalloc.stop()
    assert (Job.objects.count(), summary.files) == (8_000, 2)
