"""The inside of a forked process: it becomes part of an installation, and can be paused at any step.

A step is a moment at which what would survive a kill has changed, or is about to: either side of a commit, and just
after a write outside a transaction, an fsync, a rename, a removal or the sending of a message.
"""

import logging.config
import os
import runpy
import smtplib
import sys
import threading
from datetime import timedelta

from django.conf import settings
from django.core.management import execute_from_command_line
from django.db import connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.backends.utils import CursorWrapper
from django.utils import timezone

from operations.worker import work_forever

TICK_SECONDS = 0.5


def main(function, arguments, *, env, output, pipe, steps, pause_at, minutes_ahead):
    os.setsid()
    for descriptor, path in enumerate(output, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    _take_settings(env)
    real_now = timezone.now
    timezone.now = lambda: real_now() + timedelta(minutes=minutes_ahead.value)

    one_at_a_time, has_connected = threading.Lock(), threading.Event()
    connection_created.connect(lambda **_: has_connected.set(), weak=False)

    def step():
        if not has_connected.is_set():
            return  # Such as Celery's beat, which does none of the work.
        with one_at_a_time:
            steps.value += 1
            if steps.value == pause_at:
                pipe.send(os.getpid())
                pipe.recv()

    _watch_steps(step)
    pipe.send([function(*arguments)])


def _take_settings(env):
    os.environ.clear()
    os.environ.update(env)
    fresh = runpy.run_path(sys.modules[env["DJANGO_SETTINGS_MODULE"]].__file__)
    connection.settings_dict.update(fresh.pop("DATABASES")["default"])
    for name in filter(str.isupper, fresh):
        setattr(settings, name, fresh[name])
    settings.TICK_SECONDS = TICK_SECONDS
    logging.config.dictConfig(settings.LOGGING)


def _watch_steps(step):
    def watch(owner, name, *, before=False, when=lambda *_: True):
        real = getattr(owner, name)

        def watched(*arguments, **options):
            if before:
                step()
            result = real(*arguments, **options)
            if when(*arguments):
                step()
            return result

        setattr(owner, name, watched)

    def is_a_lone_write(cursor, sql, *_):
        return not cursor.db.in_atomic_block and sql.startswith(("INSERT", "UPDATE", "DELETE"))

    watch(BaseDatabaseWrapper, "commit", before=True)
    watch(CursorWrapper, "execute", when=is_a_lone_write)
    watch(smtplib.SMTP, "sendmail")
    for name in ("fsync", "rename", "unlink"):
        watch(os, name)


def command(*arguments):
    execute_from_command_line(["meetpoint", *arguments])


def worker():
    """A worker with its schedule: Celery's if there is a Redis, and otherwise the one that `serve` runs."""
    if not settings.REDIS_URL:
        work_forever()
    from config.celery import app

    app.worker_main(["worker", "--beat", "--concurrency=1", "--without-mingle", "--without-gossip"])
