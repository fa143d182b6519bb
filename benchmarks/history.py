"""Bills and pages after years of books. A few accounts are really billed, and their rows cloned into the rest."""

import json
import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import median, quantiles
from typing import TYPE_CHECKING, Any

from benchmarks.installation import Installation
from common.calendars import add_months

if TYPE_CHECKING:
    from benchmarks.measures import Bench

SEEDS = 8
OPENED = date(2022, 1, 1)
FIRST_COPY = "-N0000"  # In the name of each account that is really billed. Its clones count up from it.


def history(bench: "Bench", accounts: int = 2000) -> Iterator[str]:
    """A bill run of 2,000 accounts in their 36th month, against their 2nd."""
    seeds, costs = _set_up(bench), {}
    for first_month, month in ((1, 2), (2, 36)):
        _inside(seeds, "years.live", first_month, month)
        shutil.copytree(_home(seeds), bench.folder / "cloned" / "home")
        site = Installation(bench.folder / "cloned", "")
        site.env["MEETPOINT_TODAY"] = str(add_months(OPENED, month))
        _inside(site, "clones.clone", _copies(accounts))
        counts = _inside(site, "probes.queries_for_each_bill")
        costs[month] = site.run("bill", "--issue")
        size = _inside(site, "probes.check_clones")
        yield f"month {month}: {costs[month]}, {min(counts)} to {max(counts)} queries an account; then {size}"
        shutil.rmtree(bench.folder / "cloned")
    yield f"month 36 takes {costs[36].seconds / costs[2].seconds:.2f} times as long"


def pages(bench: "Bench", accounts: int = 2000) -> Iterator[str]:
    """Home, ageing, accounts' pages and every list, over 100,000 invoices and 2 million lines."""
    site = _set_up(bench)
    _inside(site, "years.live", 1, 51)
    _inside(site, "clones.clone", _copies(accounts))
    yield _inside(site, "probes.check_clones")
    site.env["MEETPOINT_TODAY"] = str(add_months(OPENED, 51))
    visits = _inside(site, "probes.visit_pages")
    every = [ms for times, _ in visits.values() for ms in times]
    yield f"{len(every)} requests for {len(visits)} pages: 95% within {quantiles(every, n=20)[-1]:.0f} ms"
    slowest = sorted(visits, key=lambda url: -median(visits[url][0]))[:5]
    for url in dict.fromkeys([*list(visits)[:3], *slowest]):
        times, queries = visits[url]
        yield f"{url}: {median(times):.0f} ms, at worst {max(times):.0f} ms, {queries} queries"


def _copies(accounts: int) -> int:
    return -(-accounts // SEEDS)


def _set_up(bench: "Bench") -> Installation:
    site = Installation(bench.folder / "seeds", "")
    site.run("setup")
    return site


def _home(site: Installation) -> Path:
    return Path(site.env["MEETPOINT_HOME"])


def _inside(site: Installation, function: str, *arguments: int) -> Any:
    """Call it in the installation's own process, and give what it returns."""
    reply = _home(site).with_name("reply.json")
    code = (
        f"import json, pathlib; from benchmarks import {function.partition('.')[0]}; "
        f"pathlib.Path({str(reply)!r}).write_text(json.dumps({function}(*{arguments!r})))"
    )
    site.run("shell", "--verbosity=0", "--command", code)
    return json.loads(reply.read_text())
