"""The disk fills, or a server crashes, in the middle of the work."""

from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from operations.management.base import CUT_SHORT
from tests.faults.forks import Forked, points
from tests.faults.servers import Postgres, SmallDisk
from tests.faults.stories import Billing, Importing, WorkerBilling, WorkerImporting
from tests.faults.trials import Trial
from tests.installation import SERVER, wait_for

pytestmark = pytest.mark.slow


def says(process, *any_of):
    return any(words in process.stderr for words in any_of)


def was_stopped(process, *any_of):
    """Whether the command met the fault. Near its end, it may have needed nothing more."""
    status = process.wait().returncode
    assert (status, says(process, *any_of), says(process, "Traceback")) in [(CUT_SHORT, True, False), (0, False, False)]
    return bool(status)


@pytest.mark.parametrize("story", [Importing, Billing])
def test_a_command_says_that_the_disk_is_full_and_can_be_run_again(trial_of, story):
    trial, stopped = trial_of(story), []
    for point in points(trial.steps, usual=2):
        site = trial.site()
        with SmallDisk(site.home) as disk, site:
            with disk.full_for(process := trial.paused(site, point)):
                process.resume()
                stopped.append(was_stopped(process, "The disk is full", "which may be full"))
            trial.recovers(site)
    assert any(stopped)


@pytest.mark.parametrize("story", [WorkerImporting, WorkerBilling])
def test_a_worker_goes_on_by_itself_once_the_disk_has_room(trial_of, story):
    trial = trial_of(story)
    for point in points(trial.steps, usual=1):
        site = trial.site()
        with SmallDisk(site.home) as disk, site:
            with disk.full_for(worker := trial.paused(site, point)):
                worker.resume()
                wait_for(lambda site=site, worker=worker: says(worker, "full") or trial.story.has_finished(site))
            trial.recovers(site, survivor=worker)
            assert "Traceback" not in worker.stderr


def test_celery_goes_on_by_itself_after_redis_has_lost_every_message(trial_of, redis):
    trial = trial_of(WorkerBilling, REDIS_URL=redis.url)
    for point in points(trial.steps // 4, usual=1):  # Early, while most jobs have yet to be sent.
        with trial.site() as site:
            worker = trial.paused(site, point)
            redis.crash()
            worker.resume()
            wait_for(lambda worker=worker: says(worker, "Redis cannot be reached", "Connection to broker lost"))
            redis.start()
            trial.recovers(site, survivor=worker)


def test_work_can_be_queued_while_redis_is_down(trial_of, redis):
    trial = trial_of(WorkerImporting, REDIS_URL=redis.url)
    with trial.site() as site:
        redis.crash()
        trial.story.prepare(site)
        assert says(site.processes[-1], "Redis cannot be reached. Job 1 waits")
        assert "Traceback" not in site.processes[-1].stderr
        redis.start()
        trial.recovers(site)


@pytest.fixture(scope="module")
def postgres():
    if not SERVER:
        pytest.skip("TEST_DATABASE_URL is not set")
    with Postgres() as server:
        yield server


@pytest.fixture
def moved(postgres, request, tmp_path):
    """Gives a fixture's installation again, on the server that the test may stop."""

    def move(name):
        source = request.getfixturevalue(name)
        site = Forked(tmp_path, postgres.url)
        site.home = source.home
        site.on(source.env["MEETPOINT_TODAY"])
        site.create_database()
        postgres.copy_database(source.env["DATABASE_URL"], site.env["DATABASE_URL"])
        return site

    return move


@pytest.mark.parametrize("story", [Importing, Billing])
def test_a_command_says_that_the_database_is_lost_and_can_be_run_again(postgres, moved, smtp, story):
    trial, stopped = Trial(story, moved(story.starts_from), smtp), []
    for point in points(trial.steps, usual=2):
        with trial.site() as site:
            process = trial.paused(site, point)
            postgres.crash()
            process.resume()
            try:
                stopped.append(was_stopped(process, "The database cannot be reached"))
            finally:
                postgres.start()
            trial.recovers(site)
    assert any(stopped)


@pytest.mark.parametrize("broker", ["none", "redis"])
def test_a_worker_goes_on_by_itself_once_the_database_is_back(postgres, moved, smtp, request, broker):
    env = {"REDIS_URL": request.getfixturevalue("redis").url} if broker == "redis" else {}
    trial = Trial(WorkerBilling, moved("imported"), smtp, **env)
    for point in points(trial.steps, usual=1):
        with trial.site() as site:
            worker = trial.paused(site, point)
            postgres.crash()
            worker.resume()
            try:
                wait_for(lambda worker=worker: says(worker, "The database cannot be reached"))
            finally:
                postgres.start()
            trial.recovers(site, survivor=worker)
            assert "Traceback" not in worker.stderr


def test_the_site_says_that_the_database_is_lost_and_comes_back_with_it(postgres, moved):
    def get(request):
        with pytest.raises(HTTPError) as refused:
            urlopen(request)
        return refused.value.status, "database cannot be reached" in refused.value.read().decode()

    with moved("opened").copy() as site:
        address = site.serve()
        postgres.crash()
        try:
            assert get(f"{address}/healthz") == (503, True)
            assert get(Request(f"{address}/admin/", headers={"Cookie": "sessionid=of-an-earlier-visit"})) == (503, True)
            assert get(Request(f"{address}/api/v1/jobs/", headers={"Authorization": "Token any"})) == (503, True)
        finally:
            postgres.start()
        assert urlopen(f"{address}/healthz").status == 200
        assert "Traceback" not in site.processes[-1].stderr
