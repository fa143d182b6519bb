"""Programs written against earlier releases. The names are recorded by `scripts/released_names.py`."""

import inspect
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

from meetpoint.finder import current_path
from meetpoint.released_paths import MODULES
from scripts import released_names
from tests.installation import ROOT


def python(*arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_every_released_name_is_there_and_takes_its_arguments():
    assert python("scripts/released_names.py") == ""


def test_the_check_names_a_module_a_function_and_an_argument_that_are_gone():
    recorded = "meetpoint.common.nothing\nmeetpoint.common.money\n    nothing()\n    total(nothing)\n    ZERO"
    assert list(released_names.breaks(recorded)) == [
        "meetpoint.common.nothing.__name__ is gone.",
        "meetpoint.common.money.nothing is gone.",
        "meetpoint.common.money.total no longer takes (nothing).",
    ]


@pytest.mark.parametrize(
    ("current", "fits"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a, b=1, d=3, *, c=2, e=4: 0, True),
        (lambda a, b=1, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda b, a=1, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_a_signature_may_grow_but_never_refuse_an_old_call(current, fits):
    assert released_names.still_takes(current, inspect.signature(lambda a, b=1, *, c=2: 0)) == fits


def test_a_released_path_gives_the_same_module_as_todays():
    assert import_module("meetpoint.billing.ledger.models") is import_module("billing.ledger.models")
    assert import_module("meetpoint.billing.usage.reading.cutting") is import_module("billing.usage.readers.columns")
    assert import_module("billing.ledger.models").__spec__.name == "billing.ledger.models"


def test_a_path_that_was_never_released_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"meetpoint\.billing\.nothing"):
        import_module("meetpoint.billing.nothing")
    assert not hasattr(import_module("meetpoint.common"), "nothing")


def test_no_released_path_hides_one_of_todays_modules():
    """Importing `meetpoint.common.x` also sets `common.x`, which must not be some other module."""
    for released, current in MODULES.items():
        package, _, name = released.rpartition(".")
        beside = f"{current_path(package)}.{name}"
        if package != "meetpoint" and (spec := find_spec(beside)):
            assert spec.name == current, released


OLD_PROGRAM = """
import os, django
os.environ["DJANGO_SETTINGS_MODULE"] = "meetpoint.config.settings"
import meetpoint.common
from meetpoint.config.wsgi import application
from meetpoint.config.settings import *
from meetpoint.common import jobs, cells
from meetpoint.config import worker
from meetpoint.billing import runs
from meetpoint.config.cli import main
print(jobs.enqueue.__module__, cells.__name__, worker.__name__, runs.running.__name__, PACKAGE.is_dir())
"""


def test_each_way_of_importing_works_in_a_new_process():
    expected = "common.jobs.queue common.files.cells operations.worker billing.runs.bill_runs True"
    assert python("-c", OLD_PROGRAM) == expected


@pytest.mark.parametrize("app", ["meetpoint.config", "config"])
def test_celery_finds_the_app_by_either_path(app, monkeypatch):
    monkeypatch.setenv("REDIS_URL", "redis://localhost")  # It is never contacted.
    monkeypatch.delenv("DJANGO_SETTINGS_MODULE")
    code = f"from celery.app.utils import find_app; print('meetpoint.run_job' in find_app({app!r}).tasks)"
    assert python("-c", code) == "True"
