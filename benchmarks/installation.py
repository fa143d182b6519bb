"""A throwaway installation, driven by its commands as an operator would."""

import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

from benchmarks import workload

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Cost:
    seconds: float = 0
    peak_gb: float = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.peak_gb, other.peak_gb))

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_gb:.2f} GB"


class Installation:
    def __init__(self, folder: Path, database_url: str) -> None:
        self.env = {name: value for name, value in os.environ.items() if name not in ("REDIS_URL", "EMAIL_URL")} | {
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "MEETPOINT_HOME": str(folder / "home"),
            "MEETPOINT_TODAY": workload.BILL_DATE,
            "DATABASE_URL": database_url,
        }

    def run(self, *arguments: object) -> Cost:
        """A command's time from start to exit, and its peak resident memory."""
        os.sync()  # So that it does not wait behind the writing of its own input.
        command = [sys.executable, "benchmarks/stopwatch.py", sys.executable, "manage.py", *map(str, arguments)]
        done = subprocess.run(command, cwd=ROOT, env=self.env, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        seconds, peak = map(float, done.stdout.split())
        return Cost(seconds, peak / 1e9)

    def seconds_inside(self, name: str, *arguments: int | str) -> float:
        code = f"from benchmarks import inside; inside.timed(inside.{name}(*{arguments!r}))"
        command = [sys.executable, "manage.py", "shell", "--verbosity=0", "--command", code]
        return float(subprocess.check_output(command, cwd=ROOT, env=self.env, timeout=3600))

    @contextmanager
    def workers(self, count: int, redis: str) -> Iterator[None]:
        """Each has one core to itself, as it would have a machine."""
        self.env |= {"REDIS_URL": redis, "MEETPOINT_QUEUE": uuid.uuid4().hex}
        command = [sys.executable, "-m", "celery", "-A", "config.celery", "worker", "--concurrency=1"]
        started = [
            subprocess.Popen(
                ["taskset", "--cpu-list", str(core), *command, f"--hostname=bench{core}"],
                cwd=ROOT,
                env=self.env,
                stdout=subprocess.DEVNULL,
            )
            for core in sorted(os.sched_getaffinity(0))[:count]
        ]
        try:
            yield
        finally:
            for worker in started:
                worker.terminate()
                worker.wait()


@contextmanager
def scratch_database(server: str) -> Iterator[str]:
    name = f"meetpoint_bench_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def installed(database_url: str = "") -> Iterator[Installation]:
    """Set up, with the workload's records loaded. On SQLite, unless a database is named."""
    with tempfile.TemporaryDirectory(prefix="meetpoint-bench-") as folder:
        site = Installation(Path(folder), database_url)
        site.run("setup")
        site.run("load", *workload.write_records(Path(folder)))
        yield site
