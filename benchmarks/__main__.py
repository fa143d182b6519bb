import argparse
import getpass
import os
import platform
import tempfile
from pathlib import Path

from benchmarks.history import history, pages
from benchmarks.measures import Bench

OF_CALLS = (Bench.month, Bench.layouts, Bench.daily, Bench.workers, Bench.claim, Bench.tenfold)
MEASURES = {measure.__name__: measure for measure in (*OF_CALLS, history, pages)}

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("measures", nargs="*", help=f"any of {', '.join(MEASURES)}; all, if none is named")
parser.add_argument("--calls", type=int, default=10_000_000, help="in a month")
parser.add_argument("--postgres", default=f"postgres://{getpass.getuser()}@127.0.0.1:5432/postgres", metavar="URL")
parser.add_argument("--redis", default="redis://127.0.0.1:6379/9", metavar="URL")
options = parser.parse_args()
if unknown := set(options.measures) - set(MEASURES):
    parser.error(f"there is no measure {', '.join(sorted(unknown))}")

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {options.calls:,} calls")
for name in options.measures or MEASURES:
    print(f"\n{name}: {MEASURES[name].__doc__}", flush=True)
    with tempfile.TemporaryDirectory(prefix="meetpoint-bench-") as folder:
        for line in MEASURES[name](Bench(Path(folder), options.calls, options.postgres, options.redis)):
            print(f"  {line}", flush=True)
