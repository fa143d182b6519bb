"""Servers and a disk of a test's own, which it may stop or fill."""

import os
import resource
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import redis

from tests.installation import free_port, wait_for

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


class Server:
    def __enter__(self):
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="meetpoint-server-")), free_port()
        self.create()
        self.start()
        return self

    def create(self):
        pass

    def start(self):
        self.process = self.launch()
        wait_for(self._answers)

    def _answers(self):
        assert self.process.poll() is None, "the server has ended"
        with suppress(psycopg.OperationalError, redis.RedisError):
            self.connect()
            return True

    def crash(self):
        self.process.send_signal(self.crash_signal)
        self.process.wait()

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)


class Redis(Server):
    """It saves nothing, so a crash loses every message in it."""

    crash_signal = signal.SIGKILL

    def __init__(self):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def launch(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        return subprocess.Popen(command, cwd=self.folder, **QUIET)

    def connect(self):
        with redis.Redis.from_url(self.url) as client:
            client.ping()


class Postgres(Server):
    crash_signal = signal.SIGQUIT  # It ends at once, and must recover from its log.

    def __init__(self):
        folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
        if not folders and shutil.which("pg_config"):
            folders = [Path(subprocess.check_output(["pg_config", "--bindir"], text=True).strip())]
        if not (folders and (folders[-1] / "initdb").exists()):
            pytest.skip("PostgreSQL's server is not installed")
        self.programs, self.user = folders[-1], "nobody" if os.geteuid() == 0 else None

    @property
    def url(self):
        return f"postgres://meetpoint@127.0.0.1:{self.port}/postgres"

    def create(self):
        if self.user:
            shutil.chown(self.folder, self.user)
        options = ["--username=meetpoint", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        command = [self.programs / "initdb", *options, self.folder]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, **QUIET)

    def launch(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        command = [self.programs / "postgres", "-D", self.folder, *options]
        return subprocess.Popen(command, user=self.user, cwd=self.folder, **QUIET)

    def connect(self):
        psycopg.connect(self.url).close()

    def copy_database(self, source, target):
        dump = subprocess.check_output([self.programs / "pg_dump", "--no-owner", "--no-privileges", source])
        subprocess.run([self.programs / "psql", "--set=ON_ERROR_STOP=1", target], input=dump, check=True, **QUIET)


class SmallDisk:
    """A tmpfs under a data folder. Where none may be mounted, a limit on the size of a process's files stands in."""

    def __init__(self, folder):
        self.folder = folder

    def __enter__(self):
        self.folder.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", self.folder]
        self.is_mounted = os.geteuid() == 0 and subprocess.run(mount, check=False, **QUIET).returncode == 0
        return self

    def __exit__(self, *_):
        if self.is_mounted:
            subprocess.run(["umount", "--lazy", self.folder], check=True)

    def full_for(self, process):
        return self._filled() if self.is_mounted else self._limited(process.paused_pid)

    @contextmanager
    def _filled(self):
        filler = self.folder / "filler"
        with pytest.raises(OSError, match="No space left"):
            filler.write_bytes(bytes(shutil.disk_usage(self.folder).total))
        yield
        filler.unlink()

    @contextmanager
    def _limited(self, pid):
        usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (2000, usual[1]))  # Room for its messages, and for no data.
        yield
        with suppress(ProcessLookupError):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
