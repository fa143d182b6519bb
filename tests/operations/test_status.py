import errno
import sqlite3
from datetime import timedelta

import psycopg
import pytest
from django.utils import timezone
from rest_framework.authtoken.models import Token

from common.breakdowns import breakdown_behind
from common.errors import Refusal
from common.files.storage import DiskSpace
from operations import health, schedule, worker
from tests.installation import free_port


@pytest.fixture
def healthy(company, client, auditor, monkeypatch):
    monkeypatch.setattr(health, "disk_space", lambda: DiskSpace(free=5 * health.GB, total=20 * health.GB))
    client.force_login(auditor)
    schedule.tick()


def failing(client):
    response = client.get("/healthz?all")
    parts = [part for part, state in response.json().items() if state != "ok" and part != "status"]
    assert response.status_code == (503 if parts else 200)
    return parts


def test_a_worker_counts_only_while_it_lives(healthy, client):
    with worker.on_duty():
        assert failing(client) == []
        page = client.get("/admin/status/").text
        assert "Everything is working" in page
        assert "5.0 GB free of 20.0 GB" in page
    assert failing(client) == ["worker"]
    assert "No worker is running" in client.get("/admin/status/").text


def test_each_trouble_is_named_and_the_site_still_counts_as_serving(healthy, client, settings, monkeypatch):
    settings.REDIS_URL = f"redis://:secret@127.0.0.1:{free_port()}/0"
    later = timezone.now() + timedelta(hours=2, seconds=30)
    monkeypatch.setattr(timezone, "now", lambda: later)
    monkeypatch.setattr(health, "disk_space", lambda: DiskSpace(free=health.GB // 2, total=20 * health.GB))
    assert failing(client) == ["broker", "worker", "schedule", "disk"]
    page = client.get("/admin/status/").text
    for words in ("Redis cannot be reached", "last ran 2\xa0hours", "Free some space"):
        assert words in page
    assert "secret" not in page
    assert client.get("/healthz").json() == {"status": "ok"}


def test_the_api_says_that_redis_is_lost(healthy, client, auditor, settings):
    cache = {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": f"redis://127.0.0.1:{free_port()}"}
    settings.CACHES, client.raise_request_exception = {"default": cache}, False
    response = client.get("/api/v1/jobs/", headers={"Authorization": f"Token {Token.objects.create(user=auditor)}"})
    assert (response.status_code, response.json()["code"]) == (503, "unavailable")
    assert response.json()["message"].startswith("Redis cannot be reached.")


def test_the_page_needs_a_login_and_healthz_does_not(company, client):
    assert (client.get("/admin/status/").status_code, client.get("/healthz").status_code) == (302, 200)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(OSError(errno.ENOSPC, "No space"), 503, "The disk is full"), (KeyError("private"), 500, "log")],
)
def test_a_page_that_fails_says_why_only_for_a_breakdown(healthy, client, monkeypatch, error, status, words):
    def fail():
        raise error

    monkeypatch.setattr(health, "check_all", fail)
    client.raise_request_exception = False
    response = client.get("/admin/status/")
    assert (response.status_code, words in response.text, "private" in response.text) == (status, True, False)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (psycopg.errors.DiskFull(), "The database's disk is full. Free some space there."),
        (psycopg.errors.DeadlockDetected(), "The database was too busy."),
        (psycopg.errors.ProgramLimitExceeded(), ""),
        (psycopg.errors.UniqueViolation(), ""),
        (sqlite3.OperationalError("integer overflow"), ""),
        (FileNotFoundError(errno.ENOENT, "No such file"), ""),
        (Refusal("No space left on device (os error 28)"), ""),
    ],
)
def test_a_fault_in_the_work_is_no_breakdown(error, words):
    assert breakdown_behind(error) == words
