"""Data folders of earlier versions, which `scripts/make_upgrade_fixture.py` packed."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest

from operations.backups import manifest
from operations.backups.named_files import NamedFiles
from tests.company import CALL_COLUMNS, as_csv, call, rows_of
from tests.contents import run_all, stored_files, tables
from tests.installation import SERVER, Installation

pytestmark = pytest.mark.slow

FIXTURES = sorted(Path(__file__).with_name("fixtures").glob("*.tar.xz"))
FIRST = Path(__file__).with_name("fixtures") / "2026-12-21-c019d1b.tar.xz"
GROWING_EXPORTS = ("rates", "balances")  # A later version may ship another tariff, or keep another book.
# Shipped values that were wrong, by table and code. The record's history keeps them.
CORRECTED = {
    ("usage_sourceprofile", "ribbon"): ("time_zone", "notes", "cic"),
    ("usage_sourceprofile", "sansay"): ("notes",),
}


def unpacked(fixture, folder):
    shutil.unpack_archive(fixture, folder)
    old = Installation(folder)
    old.env |= {"DATABASE_URL": "", "MEETPOINT_TIME_ZONE": "America/Denver"}
    old.on((folder / "today").read_text())
    return old


def assert_nothing_is_lost(before, after):
    """There may be new tables, columns and rows."""
    for table, rows in before.items():
        for key, row in rows.items():
            corrected = CORRECTED.get((table, row.get("code")), ())
            kept = {column: value for column, value in row.items() if column not in corrected}
            assert kept.items() <= after[table][key].items(), table


def assert_exports_agree_and_billing_goes_on(installation, exports):
    expected = {path.stem: rows_of(path.read_bytes().decode()) for path in sorted(exports.iterdir())}
    today = date.fromisoformat(installation.env["MEETPOINT_TODAY"])
    next_month = (today.replace(day=1) + timedelta(days=31)).replace(day=1)
    calls = installation.write("next.csv", as_csv([call(today, call_id="next")], CALL_COLUMNS))
    billing = (f"on {next_month}", f"import_usage {calls}", "bill --issue --account A1", "verify", "export invoices")
    *said, invoices = run_all(installation, *(f"export {name}" for name in expected), "verify", *billing)
    for (name, rows), text in zip(expected.items(), said, strict=False):
        found = [{column: row[column] for column in (rows or [row])[0]} for row in rows_of(text)]
        assert found == rows or (name in GROWING_EXPORTS and all(row in found for row in rows)), name
    [bill] = [row for row in rows_of(invoices) if (row["account"], row["bill_date"]) == ("A1", str(next_month))]
    assert (bill["status"], Decimal(bill["usage"]) > 0, bill["recurring"]) == ("issued", True, "300.00")


@pytest.mark.skipif(bool(SERVER), reason="the fixtures are SQLite folders")
@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_setup_opens_an_earlier_version_whole(fixture, tmp_path):
    old = unpacked(fixture, tmp_path)
    rows, files = tables(old), stored_files(old.home)
    said = old.run("setup")
    assert_nothing_is_lost(rows, upgraded := tables(old))
    assert stored_files(old.home) == files
    assert "Upgrade differences" not in said  # A waiver since the last bill is news, and not a new rule's doing.
    copies = list(old.home.glob("before-upgrade/*"))
    assert len(copies) == (upgraded["django_migrations"] != rows["django_migrations"])
    for copy in copies:
        assert str(copy) in said
        with closing(sqlite3.connect(copy)) as database:
            counts = {table: database.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in rows}
        assert counts == {table: len(rows[table]) for table in rows}
    assert_exports_agree_and_billing_goes_on(old, tmp_path / "exports")


@pytest.mark.skipif(not SERVER, reason="TEST_DATABASE_URL is not set")
def test_an_earlier_version_moves_from_sqlite_to_postgresql(tmp_path, request):
    old, new = unpacked(FIRST, tmp_path / "old"), Installation(tmp_path / "new")
    new.env |= {name: old.env[name] for name in ("MEETPOINT_TODAY", "MEETPOINT_TIME_ZONE")}
    new.create_database()
    request.addfinalizer(new.__exit__)
    with closing(sqlite3.connect(old.home / "meetpoint.sqlite3")) as database, database:
        database.execute("UPDATE sqlite_sequence SET seq = 500 WHERE name = 'accounts_office'")  # As if deleted.

    old.run("backup", str(tmp_path / "backup"))
    new.run("restore", str(tmp_path / "backup"))

    named = NamedFiles(tmp_path / "backup", manifest.check(tmp_path / "backup").tables).documents()
    assert set(named) == {path.name for path in old.home.glob("documents/*/*")}
    assert_nothing_is_lost(tables(old), tables(new))
    assert stored_files(new.home) == stored_files(old.home)
    with psycopg.connect(new.env["DATABASE_URL"], autocommit=True) as database:
        assert database.execute("SELECT nextval('accounts_office_id_seq')").fetchone() == (501,)
        with pytest.raises(psycopg.IntegrityError, match="a finished row never changes"):
            database.execute("DELETE FROM ledger_entry")
    assert_exports_agree_and_billing_goes_on(new, old.folder / "exports")


KEYS = {"clerk": "a1" * 20, "manager": "b2" * 20}
AFTER_THE_UPGRADE = """
from django.test import Client
ask = lambda key: Client(SERVER_NAME="localhost").get("/api/v1/jobs/", headers={{"Authorization": "Token " + key}})
print([ask(key).status_code for key in {keys!r}], PvuAudit.objects.get().finding.percent)
"""


def test_earlier_tokens_are_digested_and_an_audit_finds_its_factor(tmp_path, request):
    old, new = unpacked(FIRST, tmp_path / "old"), Installation(tmp_path / "new")
    with closing(sqlite3.connect(old.home / "meetpoint.sqlite3")) as database, database:
        for name, key in KEYS.items():
            made = "SELECT ?, '2026-01-01 00:00:00', id FROM auth_user WHERE username = ?"
            database.execute(f"INSERT INTO authtoken_token (key, created, user_id) {made}", [key, name])
        database.execute("UPDATE auth_user SET is_staff = 0 WHERE username = 'manager'")
        # As if the audit had found the factor that it contests, and that had been edited since.
        database.execute("UPDATE accounts_pvuaudit SET closed = '2025-12-01', locked_until = '2026-06-01'")
        database.execute("UPDATE accounts_historicalfactor SET source = 'audit' WHERE percent = 300000")
    if SERVER:
        new.create_database()
        request.addfinalizer(new.__exit__)
        old.run("backup", str(tmp_path / "backup"))
        new.run("restore", str(tmp_path / "backup"))
    else:
        new = old
        new.run("setup")
        assert KEYS["clerk"].encode() not in (new.home / "meetpoint.sqlite3").read_bytes()
    assert tables(new)["authtoken_token"] == {}
    assert new.python(AFTER_THE_UPGRADE.format(keys=list(KEYS.values()))).strip() == "[200, 401] 30"
