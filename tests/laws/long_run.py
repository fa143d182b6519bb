"""Plays many stories on every core: `python -m tests.laws STORIES FIRST_SEED`, or `make stories`."""

import gc
import multiprocessing
import os
import traceback
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from time import process_time
from unittest.mock import patch

MOST_SHRUNK = 5  # By each process. Shrinking one failure takes as long as twenty stories.
STORIES_A_LINE = 100


@dataclass
class Outcome:
    seed: int
    counts: Counter = field(default_factory=Counter)
    failure: str = ""
    seconds: float = 0


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("stories", type=int)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.stories)
    print(f"Seeds {seeds.start} to {seeds.stop - 1}, in {options.processes} processes", flush=True)

    outcomes = []
    with ProcessPoolExecutor(options.processes, multiprocessing.get_context("spawn"), initializer=start) as pool:
        for outcome in pool.map(play, seeds):
            outcomes.append(outcome)
            if outcome.failure:
                print(f"\n{outcome.failure}\n", flush=True)
            if len(outcomes) % STORIES_A_LINE == 0:
                print(f"Through seed {outcome.seed}: {sum(bool(each.failure) for each in outcomes)} failed", flush=True)

    for what, count in sorted(sum((each.counts for each in outcomes), Counter()).items()):
        print(f"{count:>7}  {what}")
    failed = [each.seed for each in outcomes if each.failure]
    seconds = sum(each.seconds for each in outcomes) / max(len(outcomes), 1)
    print(f"{len(outcomes)} stories, at {seconds:.2f} s of CPU each. Seeds that failed: {failed or 'none'}")
    return bool(failed)


def start():
    """Give this process a test database of its own, on SQLite."""
    os.environ |= {"DJANGO_SETTINGS_MODULE": "tests.settings", "TEST_DATABASE_URL": "", "POLARS_MAX_THREADS": "1"}
    import django
    from django.test.utils import setup_databases

    django.setup()
    from operations.installation import install

    with patch("django.core.management.call_command"):
        setup_databases(verbosity=0, interactive=False, serialized_aliases=())
    install()
    gc.freeze()


_failures = []


def play(seed):
    from tests.laws import stories, trials
    from tests.laws.tellings import Broken

    started = process_time()
    try:
        return Outcome(seed, trials.try_story(stories.write(seed), seed), seconds=process_time() - started)
    except Broken as broken:
        seconds = process_time() - started
        _failures.append(seed)
        if len(_failures) > MOST_SHRUNK:
            return Outcome(seed, failure=f"Seed {seed}. {broken}", seconds=seconds)
        return Outcome(seed, failure=trials.report(trials.shrunk(broken, seed), seed), seconds=seconds)
    except Exception:
        return Outcome(seed, failure=f"Seed {seed}. {traceback.format_exc()}")
