"""The functions for scripts."""

import os
import re
import subprocess
import sys
import tomllib
from datetime import date
from decimal import Decimal

import pytest

import meetpoint
from backoffice.exports import EXPORTS
from billing.ledger.models import Invoice
from meetpoint import name_clashes
from tests.company import CALL_COLUMNS, as_csv, call
from tests.installation import ROOT

JANUARY = date(2026, 1, 1), date(2026, 1, 31)


def run_script(folder, text):
    """As from outside the checkout, with none of the tests' settings."""
    (folder / "script.py").write_text(text)
    env = {"PATH": os.defpath, "PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, "script.py"], cwd=folder, env=env, capture_output=True, text=True)


@pytest.fixture
def calls(zayo):
    return zayo.write("january.csv", as_csv([call(), call(trunk_group="T9")], CALL_COLUMNS))


def test_the_manuals_example_prints_what_it_says(tmp_path):
    """100 minutes at Zayo's $0.0167861 are $1.68."""
    script, expected = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == (expected, "")


def test_importing_starts_nothing_and_a_new_database_asks_for_setup(tmp_path):
    script = "import sys, meetpoint; print('django' in sys.modules); meetpoint.export('invoices')"
    done = run_script(tmp_path, script)
    assert (done.stdout, "Call meetpoint.setup() first." in done.stderr) == ("False\n", True)


def test_a_scripts_own_config_is_named_as_the_cause(tmp_path):
    (tmp_path / "api").mkdir()  # A plain folder hides nothing.
    assert run_script(tmp_path, "import meetpoint").returncode == 0
    (tmp_path / "config.py").touch()
    assert f"{tmp_path}/config.py hides Meetpoint's own package" in run_script(tmp_path, "import meetpoint").stderr


def test_every_installed_package_is_checked_for_clashes():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["mypy"]["packages"]
    assert {*name_clashes.PACKAGES, "meetpoint"} == set(packages)


def test_importing_twice_counts_the_calls_once(calls):
    [first], [second] = meetpoint.import_usage(calls), meetpoint.import_usage(calls)
    assert (first.is_new, first.read, first.accepted, first.held, second.is_new) == (True, 2, 1, 1, False)
    assert len(meetpoint.export("usage_files")) == 1


def test_rating_a_period_stores_nothing(calls):
    meetpoint.import_usage(calls)
    [line] = meetpoint.rate_period("A1", *JANUARY)
    assert (line.quantity, line.amount, Invoice.objects.count()) == (100, Decimal("1.68"), 0)
    assert meetpoint.rate_period("A1", date(2026, 1, 6), date(2026, 1, 31)) == []


def test_issuing_twice_issues_once_and_a_held_account_stops_no_other(zayo, calls):
    zayo.open_account("A2", territory="nowhere")
    meetpoint.import_usage(calls, zayo.write("more.csv", as_csv([call(trunk_group="T2")], CALL_COLUMNS)))
    zayo.on("2026-02-01")
    run = meetpoint.bill(issue=True)
    [bill] = run.bills
    assert (bill.account, bill.number, bill.balance_due) == ("A1", "ZAYO-000001", Decimal("1.68"))
    assert (list(run.held), "No rate in zayo-mt" in run.held["A2"]) == (["A2"], True)
    again = meetpoint.bill(issue=True, account="A1")
    assert (again.bills, again.held) == ([], {})


def test_every_export_is_what_the_command_writes(owing):
    for name in EXPORTS:
        assert meetpoint.export(name) == owing.export(name), name
    assert meetpoint.export("journal") != []
    assert meetpoint.export("journal", last_day=date(2026, 1, 31)) == []


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: meetpoint.bill(account="B9"), "There is no account 'B9'"),
        (lambda: meetpoint.rate_period("B9", *JANUARY), "There is no account 'B9'"),
        (lambda: meetpoint.rate_period("A1", *reversed(JANUARY)), "last_day 2026-01-01 is before first_day"),
        (lambda: meetpoint.rate_period("A1", date.min, date.max), "year of last_day must be from 1970"),
        (lambda: meetpoint.export("bills"), "Known exports: accounts"),
        (lambda: meetpoint.load("missing/accounts.csv"), "accounts.csv: cannot be read"),
        (lambda: meetpoint.import_usage("missing.csv"), "missing.csv: cannot be read"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(zayo, mistake, words):
    with pytest.raises(meetpoint.Refusal, match=words):
        mistake()


def test_a_day_given_as_text_is_named(zayo):
    with pytest.raises(TypeError, match=r"first_day must be a datetime\.date"):
        meetpoint.rate_period("A1", "2026-01-01", JANUARY[1])
