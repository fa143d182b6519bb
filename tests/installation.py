"""An installation of its own, with real processes, on PostgreSQL if TEST_DATABASE_URL is set."""

import atexit
import email.policy
import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from functools import cache
from pathlib import Path
from shutil import copytree
from urllib.error import URLError
from urllib.parse import urlsplit
from urllib.request import urlopen

import psycopg
from aiosmtpd.controller import Controller
from django.conf import settings

from tests.company import Driver

ROOT = Path(__file__).parent.parent
SERVER = os.environ.get("TEST_DATABASE_URL", "")
REDIS = os.environ.get("TEST_REDIS_URL", "")
SESSION_FOLDER = settings.HOME


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@cache
def _template():
    """`setup` takes seconds, so it runs once and the result is copied."""
    template = Installation(SESSION_FOLDER / "template")
    template.create_database()
    atexit.register(template.__exit__)
    template.run("setup")
    return template


class Installation(Driver):
    def __init__(self, folder, server=SERVER):
        super().__init__(folder)
        self.server = server
        self.home, self.name, self.processes = folder / "home", f"meetpoint_{uuid.uuid4().hex}", []
        self.env = os.environ | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "MEETPOINT_HOME": str(self.home),
            "MEETPOINT_TODAY": "2026-01-01",
            "MEETPOINT_QUEUE": self.name,
            "DATABASE_URL": server and urlsplit(server)._replace(path=f"/{self.name}").geturl(),
        }

    def create_database(self, template="template1"):
        self._on_server(f"CREATE DATABASE {self.name} TEMPLATE {template}")

    def _on_server(self, statement):
        if self.server:
            with psycopg.connect(self.server, autocommit=True) as connection:
                connection.execute(statement)

    def original(self):
        """The installation that this one starts as a copy of."""
        return _template()

    def __enter__(self):
        copytree(self.original().home, self.home, dirs_exist_ok=True)
        self.create_database(self.original().name)
        return self

    def stop(self):
        for process in self.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def __exit__(self, *_):
        self.stop()
        self._on_server(f"DROP DATABASE {self.name} WITH (FORCE)")

    def on(self, today):
        self.env["MEETPOINT_TODAY"] = str(today)

    def start(self, *arguments, program=("manage.py",), **options):
        command = [sys.executable, *program, *arguments]
        self.processes.append(subprocess.Popen(command, cwd=ROOT, env=self.env, start_new_session=True, **options))
        return self.processes[-1]

    def attempt(self, *arguments):
        command = [sys.executable, "manage.py", *arguments]
        return subprocess.run(command, cwd=ROOT, env=self.env, capture_output=True, text=True, timeout=240, check=False)

    def run(self, *arguments):
        done = self.attempt(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def python(self, code):
        return self.run("shell", "--verbosity=0", "--command", code)

    def celery(self, *arguments):
        return self.start("-A", "config", *arguments, program=("-m", "celery"))

    def add_users(self):
        """A clerk and a manager, whose passwords are their names."""
        self.python(
            "for name in ('clerk', 'manager'):\n"
            "    user = User.objects.create_user(name, name + '@example.com', name, is_staff=True)\n"
            "    user.groups.add(Group.objects.get(name=name.capitalize()))"
        )

    def serve(self):
        port = free_port()
        self.start("serve", "--port", str(port))

        def is_up():
            try:
                return urlopen(f"http://127.0.0.1:{port}/healthz").status == 200
            except URLError:
                return False

        wait_for(is_up)
        return f"http://127.0.0.1:{port}"


class MailServer:
    def __init__(self):
        self.port, self.received, self.is_refusing = free_port(), [], False
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)

    async def handle_DATA(self, server, session, envelope):
        if self.is_refusing:
            return "451 Try again later"
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"
