"""SIGKILL, at points all through the work."""

import os
import signal

import pytest

from tests.faults.forks import points
from tests.faults.stories import Billing, Importing, WorkerBilling, WorkerImporting

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("story", [Importing, Billing, WorkerImporting, WorkerBilling])
def test_killed_work_ends_in_the_same_books(trial_of, story):
    trial = trial_of(story)
    for point in points(trial.steps, usual=3):
        with trial.site() as site:
            trial.paused(site, point).kill()
            trial.recovers(site)


@pytest.mark.parametrize("story", [WorkerImporting, WorkerBilling])
def test_celery_takes_up_the_work_of_a_killed_process_or_a_whole_killed_worker(trial_of, redis, story):
    trial = trial_of(story, REDIS_URL=redis.url)
    for turn, point in enumerate(points(trial.steps, usual=2)):
        with trial.site() as site:
            worker = trial.paused(site, point)
            if turn % 2:
                worker.kill()
                trial.recovers(site)
            else:
                os.kill(worker.paused_pid, signal.SIGKILL)
                trial.recovers(site, survivor=worker)
