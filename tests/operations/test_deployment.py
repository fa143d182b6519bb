"""The site behind an HTTPS proxy, and the compose file's commands as plain processes."""

import json
import os
import re
import shlex
import socket
import subprocess
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest
import yaml

from tests.company import refused
from tests.contents import tables
from tests.installation import REDIS, ROOT, free_port, wait_for

SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
SITE = "https://billing.example.com"
FROM_THE_PROXY = {"Host": "billing.example.com", "X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.9"}


def ask(port, path, headers, form=None):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    kind = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
    connection.request("POST" if form else "GET", path, form and urlencode(form), headers | kind)
    return connection.getresponse()


def cookies_of(reply):
    return SimpleCookie("\n".join(reply.headers.get_all("Set-Cookie")))


def test_serve_listens_on_localhost_and_trusts_no_proxy_unless_told(company, monkeypatch):
    asked = []

    def create_server(application, **options):
        asked.append(options)
        raise OSError(98, "In use")

    monkeypatch.setattr("operations.server.create_server", create_server)
    for options in ([], ["--host", "0.0.0.0"]):
        with refused("Port 8000 cannot be used", "In use"):
            company.run("serve", *options)
    assert [(options["host"], "trusted_proxy" in options) for options in asked] == [
        ("127.0.0.1", False),
        ("0.0.0.0", False),
    ]


@pytest.mark.slow
def test_the_site_works_behind_an_https_proxy(installation):
    installation.env |= {"MEETPOINT_URL": SITE, "MEETPOINT_UPLOAD_MB": "1", "MEETPOINT_LOG_LEVEL": "info"}
    installation.python(
        "from django.core.management import call_command\n"
        "call_command('check', deploy=True, fail_level='WARNING')\n"
        "User.objects.create_superuser('ann', password='correct horse')"
    )
    port = free_port()
    server = installation.start("serve", "--port", str(port), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert f"{SITE}/admin/" in server.stdout.readline()

    assert ask(port, "/healthz", {}).status == 200
    assert ask(port, "/admin/", {}).headers["Location"] == f"{SITE}/admin/"
    assert ask(port, "/admin/", FROM_THE_PROXY | {"Host": "other.example.com"}).status == 400
    assert ask(port, "/api/v1/usage-files/", FROM_THE_PROXY | {"Content-Length": "1000001"}).status == 413
    page = ask(port, "/admin/login/", FROM_THE_PROXY)
    token = cookies_of(page)["csrftoken"]
    assert (page.status, token["secure"], "max-age" in page.headers["Strict-Transport-Security"]) == (200, True, True)

    def sign_in(origin, **form):
        # A proxy need not pass the Host header on.
        headers = {"X-Forwarded-Proto": "https", "Origin": origin, "Cookie": f"csrftoken={token.value}"}
        form = {"username": "ann", "password": "correct horse", "csrfmiddlewaretoken": token.value} | form
        return ask(port, "/admin/login/", headers, form)

    assert sign_in("https://other.example.com").status == 403
    assert sign_in(SITE, username="correct horse").status == 200
    session = cookies_of(sign_in(SITE))["sessionid"]
    assert session["secure"]
    signed_in = FROM_THE_PROXY | {"Cookie": f"sessionid={session.value}"}
    assert ask(port, "/admin/search/?q=4065550101", signed_in).status == 200
    assert ask(port, "/calls/406-555-0101", signed_in).status == 404

    installation.stop()
    log = server.communicate()[1]
    requests = [(event["path"], event["status"]) for event in map(json.loads, log.splitlines()) if "path" in event]
    assert requests[-2:] == [("/admin/search/", 200), ("/calls/[number]", 404)]
    assert [secret for secret in ("555-0101", "5550101", "horse", session.value, token.value) if secret in log] == []


def test_the_compose_file_has_no_password_and_publishes_one_port_to_localhost():
    assert set(SERVICES) == {"setup", "web", "worker", "beat", "postgres", "redis"}
    assert [port for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1:8000:8000"]
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert value.startswith("${POSTGRES_PASSWORD:?") if "PASSWORD" in name else not re.search("//.*:.*@", value)
    image_command = re.search(r"^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
    assert json.loads(image_command) == shlex.split(SERVICES["web"]["command"])


@pytest.mark.slow
@pytest.mark.skipif(not REDIS, reason="TEST_REDIS_URL is not set")
def test_the_compose_files_commands_run_as_plain_processes(installation, tmp_path):
    """The servers, the folder and the port are the test's own. All else is as the file says."""
    port, log = str(free_port()), tmp_path / "log"
    programs = {"meetpoint": ["manage.py"], "celery": ["-m", "celery"], "python": []}
    ours = {name: installation.env[name] for name in ("DATABASE_URL", "MEETPOINT_HOME")}
    ours |= {"REDIS_URL": REDIS, "PGPASSWORD": os.environ.get("PGPASSWORD", "")}

    def start(service, command=None):
        installation.env |= SERVICES[service]["environment"] | ours
        program, *words = command or shlex.split(SERVICES[service]["command"])
        words = [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in words]
        with log.open("a") as out:
            return installation.start(*words, program=programs[program], stderr=out)

    def jobs():
        return {row["title"]: row["status"] for row in tables(installation)["common_job"].values()}

    assert start("setup").wait() == 0
    running = [start(service) for service in ("web", "worker", "beat")]
    installation.python(
        "from billing.usage.jobs import enqueue, retry; enqueue(retry, title='Faulty', **{'4065550101': 1})"
    )
    wait_for(lambda: {("Deadlines of 2026-01-01", "done"), ("Faulty", "failed")} <= jobs().items())
    wait_for(lambda: is_listening(port))
    assert start("web", SERVICES["web"]["healthcheck"]["test"][1:]).wait() == 0
    assert [process.poll() for process in running] == [None] * 3
    events = [json.loads(line) for line in log.read_text().splitlines()]
    assert any("[number]" in event.get("traceback", "") for event in events)
    assert "4065550101" not in log.read_text()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0
