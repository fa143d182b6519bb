"""What `make dev` runs."""

import subprocess
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from tests.contents import tables
from tests.installation import free_port, wait_for

DEBUG = ("runserver", "--settings", "config.debug_settings")


def test_debug_pages_are_not_served_to_the_network(installation):
    done = installation.attempt(*DEBUG, f"0.0.0.0:{free_port()}")
    assert (done.returncode, "only on localhost" in done.stderr) == (1, True)


@pytest.mark.slow
def test_debug_mode_explains_errors_and_runs_jobs(installation):
    port = free_port()
    installation.env["PYTHONUNBUFFERED"] = "1"
    server = installation.start(*DEBUG, str(port), stdout=subprocess.PIPE, text=True)
    assert any(line.startswith("Starting development server") for line in server.stdout)
    with pytest.raises(HTTPError) as missing:
        urlopen(f"http://127.0.0.1:{port}/nothing/")
    assert b"config.urls" in missing.value.read()
    wait_for(lambda: "done" in {job["status"] for job in tables(installation)["common_job"].values()})
