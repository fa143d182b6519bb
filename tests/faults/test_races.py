"""Processes that want the same rows at once."""

import pytest

from tests.company import as_csv
from tests.faults.books import read_books
from tests.faults.forks import points
from tests.faults.stories import Billing, write_files
from tests.faults.trials import bills_mailed

pytestmark = pytest.mark.slow

HEAD_START = 0.5  # Seconds for a rival to finish or to reach a lock. The outcome must be right however far it gets.


def race(site, first, second, *, at):
    """Start the second command while the first is in the middle of its work."""
    leader = site.start(*first, pause_at=at)
    assert leader.pauses()
    rival = site.start(*second)
    rival.ends_within(HEAD_START)
    leader.resume()
    assert (leader.wait().returncode, rival.wait().returncode) == (0, 0), leader.stderr + rival.stderr


def test_six_bill_runs_issue_and_mail_each_bill_once(trial_of):
    trial = trial_of(Billing)
    with trial.site() as site:
        runs = [site.start("bill", "--issue") for _ in range(6)]
        assert [run.wait().returncode for run in runs] == [0] * 6
        assert site.call(read_books) == trial.expected
        assert (len(trial.smtp.received), sorted(bills_mailed(trial.smtp))) == (3, trial.expected["numbers"])


@pytest.mark.parametrize(
    ("rival", "outcomes"),
    [
        (0, [["3 2 0 1 0"]]),
        (1, [["3 2 0 1 0", "2 1 1 0 0"], ["2 2 0 0 0", "3 1 1 1 0"]]),
    ],
    ids=["the same file", "an overlapping file"],
)
def test_two_imports_count_each_call_once(opened, rival, outcomes):
    files = write_files(opened)
    with opened.copy() as site:
        (alone := site.start("import_usage", files[0])).wait()
    for point in points(alone.steps, usual=1):
        with opened.copy() as site:
            race(site, ["import_usage", files[0]], ["import_usage", files[rival]], at=point)
            books = site.call(read_books)
            counts = ("read", "accepted", "duplicate", "held", "not_billable")
            assert [" ".join(file[name] for name in counts) for file in books["usage_files"]] in outcomes
            assert books["clutter"] == []


def test_a_payment_that_races_a_bill_run_is_on_exactly_one_bill(imported):
    payment = {"account": "A1", "reference": "P1", "date": "2026-01-20", "amount": "3.36"}
    paying, billing = ["load", imported.write("payments.csv", as_csv(payment))], ["bill", "--issue", "--account", "A1"]
    with imported.copy() as site:
        (alone := site.start(*billing)).wait()
    for point in points(alone.steps, usual=2):
        with imported.copy() as site:
            race(site, billing, paying, at=point)
            site.bill("2026-04-01", "--account", "A1")
            bills = site.call(read_books)["invoices"]
            assert sorted(bill["payments"] for bill in bills) == ["0.00", "0.00", "3.36"]
            assert (bills[0]["new_charges"], bills[-1]["balance_due"]) == ("3.36", "0.00")
