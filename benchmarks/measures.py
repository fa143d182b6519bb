"""Each measure runs both sides of its ratio, one after the other, and yields lines to print."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import workload, yardsticks
from benchmarks.installation import Cost, Installation, installed

FIRST_PAGE = """
import time
from meetpoint.billing.ledger.models import InvoiceLine
from meetpoint.billing.runs.evidence import first_calls
line = min(InvoiceLine.objects.filter(invoice__sequence=1), key=lambda line: line.working["calls"])
started = time.perf_counter()
assert first_calls(line).rows
print(f"{time.perf_counter() - started:.2f} s")
"""


@dataclass(frozen=True)
class Bench:
    folder: Path
    calls: int
    server: str

    def month(self) -> Iterator[str]:
        """A month's file, imported and billed, against PostgreSQL and DuckDB."""
        path = workload.write_calls(self.folder / "month.csv", self.calls)
        with installed() as site:
            imported, billed = site.run("import_usage", path), site.run("bill", "--issue")
            site.run("verify")
        ours = (imported + billed).seconds
        yield f"import_usage: {imported}; bill --issue: {billed}; together: {ours:.1f} s"
        theirs = yardsticks.postgresql_seconds(path, self.server)
        yield f"PostgreSQL: {theirs:.1f} s, which is {theirs / ours:.2f} times ours"
        floor = yardsticks.duckdb_seconds(path)
        yield f"DuckDB: {floor:.1f} s; ours is {ours / floor:.1f} times that"

    def layouts(self) -> Iterator[str]:
        """EMI, and formatted numbers with US dates, against the clean file. Each has a fifth of the calls."""
        costs = {}
        for layout in workload.LAYOUTS:
            path = workload.write_calls(self.folder / "calls", self.calls // 5, layout=layout)
            with installed() as site:
                costs[layout] = cost = site.run("import_usage", path)
            yield f"{layout}: {cost}, {cost.seconds / costs['standard'].seconds:.2f} times the standard file"

    def tenfold(self) -> Iterator[str]:
        """Ten times the calls in one file, and the first page of the calls behind a line."""
        with installed() as site:
            small = _import_and_bill(site, workload.write_calls(self.folder / "month.csv", self.calls))
        yield f"{self.calls:,} calls: {small}"
        with installed() as site:
            large = _import_and_bill(site, workload.write_calls(self.folder / "month.csv", self.calls * 10))
            yield f"{self.calls * 10:,} calls: {large}, {large.seconds / small.seconds:.1f} times as long"
            yield f"first page of a line's calls: {site.output('manage.py', 'shell', '-v0', '-c', FIRST_PAGE)}"

    def daily(self) -> Iterator[str]:
        """The month's last daily file, into an empty store and on top of the other days."""
        each = self.calls // workload.DAYS
        *earlier, last = (
            workload.write_calls(self.folder / f"day-{day}.csv", each, first_day=day, days=1, first_id=day * each)
            for day in range(workload.DAYS)
        )
        with installed() as site:
            alone = site.run("import_usage", last)
        with installed() as site:
            yield f"{len(earlier)} daily files: {site.run('import_usage', *earlier)}"
            on_top = site.run("import_usage", last)
        yield f"one more: {on_top}, {on_top.seconds / alone.seconds:.2f} times its {alone.seconds:.1f} s alone"


def _import_and_bill(site: Installation, calls: Path) -> Cost:
    return site.run("import_usage", calls) + site.run("bill", "--issue")
