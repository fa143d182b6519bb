"""Installations whose processes are real, but forked from one that has already loaded everything."""

import multiprocessing
import os
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress
from itertools import count

import psycopg

from tests.faults import inside
from tests.installation import SERVER, Installation

PATIENCE = 240
POINTS = int(os.environ.get("FAULT_POINTS") or 0)

forks = multiprocessing.get_context("forkserver")
forks.set_forkserver_preload(["tests.faults.warm"])
_numbers = count(1)


def points(steps, usual):
    """Steps to strike at, evenly spread. FAULT_POINTS asks for more than the usual number."""
    wanted = min(POINTS or usual, steps)
    return [1 + steps * (2 * each + 1) // (2 * wanted) for each in range(wanted)]


class Process:
    def __init__(self, installation, function, arguments, pause_at):
        self._output = [installation.folder / f"{next(_numbers)}.{name}" for name in ("stdout", "stderr")]
        for path in self._output:
            path.touch()
        self._pipe, theirs = forks.Pipe()
        self._steps = forks.RawValue("i")
        options = {"env": installation.env, "output": self._output, "pipe": theirs, "steps": self._steps}
        options |= {"pause_at": pause_at, "minutes_ahead": installation.minutes_ahead}
        self._process = forks.Process(target=inside.main, args=(function, arguments), kwargs=options)
        self._process.start()
        theirs.close()
        self.pid, self.paused_pid, self.result = self._process.pid, None, None

    @property
    def steps(self):
        return self._steps.value

    @property
    def stderr(self):
        return self._output[1].read_text()

    def pauses(self):
        """Wait until it pauses or ends, and say which. Under Celery, the one that pauses is a process of the pool."""
        assert self._pipe.poll(PATIENCE), self.stderr
        with suppress(EOFError):
            if isinstance(message := self._pipe.recv(), int):
                self.paused_pid = message
                return True
            [self.result] = message
        return False

    def resume(self):
        self._pipe.send(None)

    def ends_within(self, seconds):
        self._process.join(seconds)
        return self._process.exitcode is not None

    def wait(self):
        assert not self.pauses()
        assert self.ends_within(PATIENCE), self.stderr
        return subprocess.CompletedProcess([], self._process.exitcode, self._output[0].read_text(), self.stderr)

    def kill(self):
        """It, and all that it started."""
        if self._process.exitcode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._process.kill()
            self._process.join()


class Forked(Installation):
    def __init__(self, folder, server=SERVER, original=None):
        super().__init__(folder, server)
        self._original, self.minutes_ahead = original, forks.RawValue("i")
        folder.mkdir(parents=True, exist_ok=True)

    def original(self):
        return self._original or super().original()

    def copy(self, **env):
        """Another installation in the same state, for use in a `with` statement."""
        twin = Forked(self.folder / f"copy-{next(_numbers)}", self.server, self)
        twin.env |= {"MEETPOINT_TODAY": self.env["MEETPOINT_TODAY"]} | env
        return twin

    def fork(self, function, *arguments, pause_at=None):
        self.processes.append(Process(self, function, arguments, pause_at))
        return self.processes[-1]

    def start(self, *arguments, pause_at=None):
        return self.fork(inside.command, *arguments, pause_at=pause_at)

    def attempt(self, *arguments):
        return self.start(*arguments).wait()

    def call(self, function, *arguments):
        process = self.fork(function, *arguments)
        assert process.wait().returncode == 0, process.stderr
        return process.result

    def stop(self):
        while self.processes:
            self.processes.pop().kill()

    def pass_time(self, minutes):
        """Move on the clocks of all its processes. Today's date stays."""
        self.minutes_ahead.value += minutes

    def query(self, sql):
        url, file = self.env["DATABASE_URL"], self.home / "meetpoint.sqlite3"
        with closing(psycopg.connect(url) if url else sqlite3.connect(file, timeout=PATIENCE)) as database:
            return database.execute(sql).fetchall()
