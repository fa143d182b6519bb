"""Real processes: exit statuses, races, Celery on Redis, and the demo."""

import json
import shutil
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from pypdf import PdfReader

from tests.company import call
from tests.installation import REDIS, Installation, wait_for


def test_exit_statuses_come_with_a_message_and_no_traceback(installation):
    installation.open_account(territory="nowhere")
    installation.import_calls(call())
    installation.on("2026-02-01")
    for arguments, status, words in [
        (["bill", "--account", "A9"], 1, "no account 'A9'"),
        (["export", "nonsense"], 2, "invalid choice"),
        (["bill"], 3, "A1 is held"),
    ]:
        done = installation.attempt(*arguments)
        assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (status, True, False)


def test_a_new_folder_asks_for_setup(tmp_path):
    fresh = Installation(tmp_path)
    fresh.env["DATABASE_URL"] = ""
    assert "Run `setup` first" in fresh.attempt("bill").stderr
    assert (fresh.home / "secret-key").stat().st_mode & 0o077 == 0


def health_of(address):
    """Without the disk, whose free space no test controls."""
    try:
        parts = json.load(urlopen(f"{address}/healthz?all"))
    except HTTPError as failing:
        parts = json.load(failing)
    return {part: state for part, state in parts.items() if part not in ("status", "disk")}


@pytest.mark.parametrize("broker", ["none", "redis"])
@pytest.mark.slow
def test_the_schedule_catches_up_by_itself(installation, broker, smtp):
    if broker == "redis" and not REDIS:
        pytest.skip("TEST_REDIS_URL is not set")
    installation.open_account("A1")
    installation.open_account("A2", auto_issue="yes")
    installation.import_calls(call(trunk_group="T2"))
    installation.open_account("A3")
    installation.charge(100, account="A3")
    installation.bill("2026-02-01", "--account", "A3")
    installation.add_users()
    installation.on("2026-03-05")
    installation.env["EMAIL_URL"] = smtp.url
    if broker == "redis":
        installation.env["REDIS_URL"] = REDIS
        installation.celery("worker", "--concurrency=2")
        installation.celery("beat")
    address = installation.serve()
    wait_for(lambda: len(installation.export("invoices")) == 5 and smtp.received)
    wait_for(lambda: health_of(address) == dict.fromkeys(("database", "broker", "worker", "schedule"), "ok"))
    assert installation.columns("notices", "account status amount") == ["A3 draft 100.00"]
    assert "A3: Send the nonpayment notice" in smtp.received[0].get_content()
    assert installation.columns("invoices", "account status usage")[:3] == [
        "A1 draft 0.00",
        "A2 issued 1.68",
        "A2 issued 0.00",
    ]


def test_the_demo_refuses_a_folder_with_real_data(installation):
    installation.open_account()
    done = installation.attempt("demo", "--no-serve")
    assert (done.returncode, "holds real data" in done.stderr) == (1, True)
    assert installation.columns("accounts", "account") == ["A1"]


@pytest.mark.slow
def test_the_demo_bills_samples_under_every_tariff_and_can_be_repeated(installation):
    installation.on("2026-09-20")
    first = installation.run("demo", "--no-serve")
    assert first.endswith(installation.run("demo", "--no-serve"))
    assert "Log in as manager with the password" in first
    assert sum(int(row["accepted"]) for row in installation.export("usage_files")) > 200_000
    assert {"zayo-mt", "zayo-or", "crc-nh", "fusion-md", "onvoy-mt"} < set(installation.columns("lines", "tariff"))
    assert installation.columns("notices", "account status") == ["MT-1002 sent", "MT-5001 sent", "MT-5002 cured"]
    assert set(installation.columns("disputes", "status")) == {"open", "partly_granted", "untimely"}
    assert "SAMPLE" in PdfReader(next(installation.home.glob("documents/*/*.pdf"))).pages[0].extract_text()
    installation.env["MEETPOINT_HOME"] = shutil.move(installation.home, installation.folder / "moved").as_posix()
    installation.run("verify")


@pytest.mark.slow
def test_two_managers_deciding_at_once_make_one_decision(installation):
    installation.open_account()
    installation.charge(1000)
    installation.bill("2026-02-01")
    installation.on("2026-03-01")
    installation.dispute(400)
    files = [installation.write("disputes.csv", f"reference,resolved,granted\nX1,2026-02-25,{n}\n") for n in (100, 300)]
    statuses = [process.wait() for process in [installation.start("load", file) for file in files]]
    assert sorted(statuses) == [0, 1]
    installation.bill("2026-03-01")
    assert installation.columns("invoices", "credits")[-1] == ["-100.00", "-300.00"][statuses.index(0)]
