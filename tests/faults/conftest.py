import pytest

from tests.faults import stories
from tests.faults.forks import Forked
from tests.faults.servers import Redis
from tests.faults.trials import Trial
from tests.installation import REDIS


@pytest.fixture(scope="session")
def opened(tmp_path_factory):
    with Forked(tmp_path_factory.mktemp("opened")) as site:
        stories.open_accounts(site)
        yield site


@pytest.fixture(scope="session")
def imported(opened):
    with opened.copy() as site:
        site.run("import_usage", *stories.write_files(site))
        site.on("2026-03-01")
        yield site


@pytest.fixture
def redis():
    if not REDIS:
        pytest.skip("TEST_REDIS_URL is not set")
    with Redis() as server:
        yield server


@pytest.fixture
def trial_of(request, smtp):
    def trial_of(story, **env):
        return Trial(story, request.getfixturevalue(story.starts_from), smtp, **env)

    return trial_of
