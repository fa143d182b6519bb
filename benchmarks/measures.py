"""Each measure runs both sides of its ratio, one after the other, and yields lines to print."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks import workload, yardsticks
from benchmarks.installation import Cost, Installation, installed, scratch_database

YEAR = 365
ROUNDS = 3  # Of the headline measure, since a shared machine's speed drifts.


@dataclass(frozen=True)
class Bench:
    folder: Path
    calls: int
    server: str
    redis: str

    def month(self) -> Iterator[str]:
        """A month's file, imported and billed, against PostgreSQL and DuckDB."""
        path = workload.write_calls(self.folder / "month.csv", self.calls)
        rounds = []
        for _ in range(ROUNDS):
            with installed() as site:
                imported, billed = site.run("import_usage", path), site.run("bill", "--issue")
            theirs, floor = yardsticks.postgresql_seconds(path, self.server), yardsticks.duckdb_seconds(path)
            rounds.append(((imported + billed).seconds, theirs, floor))
            yield f"import_usage: {imported}; bill --issue: {billed}; PostgreSQL: {theirs:.1f} s; DuckDB: {floor:.1f} s"
        ours, theirs, floor = map(median, zip(*rounds, strict=True))
        yield f"medians: ours {ours:.1f} s; PostgreSQL {theirs:.1f} s, which is {theirs / ours:.2f} times ours"
        yield f"DuckDB {floor:.1f} s; ours is {ours / floor:.1f} times that"
        with installed() as site:
            site.run("import_usage", path)
            again = site.run("import_usage", path.rename(self.folder / "again.csv"))
            site.run("verify")
        yield f"the same calls again, as duplicates: {again}"

    def layouts(self) -> Iterator[str]:
        """EMI, BAF, and formatted numbers with US dates, against the clean file. Each has a fifth of the calls."""
        costs = {}
        for layout in workload.LAYOUTS:
            path = workload.write_calls(self.folder / "calls", self.calls // 5, layout=layout)
            with installed() as site:
                costs[layout] = cost = site.run("import_usage", path)
            yield f"{layout}: {cost}, {cost.seconds / costs['standard'].seconds:.2f} times the standard file"

    def tenfold(self) -> Iterator[str]:
        """Ten times the calls, as one file and as daily files, and the first page of the calls behind a line."""
        with installed() as site:
            small = _import_and_bill(site, workload.write_calls(self.folder / "month.csv", self.calls))
        yield f"{self.calls:,} calls: {small}"
        writers = {
            "one file": lambda: [workload.write_calls(self.folder / "month.csv", self.calls * 10)],
            "daily files": lambda: workload.write_days(self.folder, self.calls // 3, range(workload.DAYS)),
        }
        for shape, write in writers.items():
            with installed() as site:
                large = _import_and_bill(site, *write())
                yield f"ten times as many, in {shape}: {large}, {large.seconds / small.seconds:.1f} times as long"
                yield f"first page of a line's calls: {site.seconds_inside('first_page'):.2f} s"

    def daily(self) -> Iterator[str]:
        """Three daily files, one at a time, each into an empty store and on top of a year of others."""
        each = self.calls // workload.DAYS
        newest = workload.write_days(self.folder, each, range(YEAR, YEAR + 3))
        alone = []
        for path in newest:
            with installed() as site:
                alone.append(site.run("import_usage", path).seconds)
        with installed() as site:
            for start in range(0, YEAR, workload.DAYS):
                _import(site, *workload.write_days(self.folder, each, range(YEAR)[start : start + workload.DAYS]))
            on_top = median(site.run("import_usage", path).seconds for path in newest)
        yield f"on top of {each * YEAR:,} calls: {on_top:.2f} s, {on_top / median(alone):.2f} times its time alone"

    def workers(self) -> Iterator[str]:
        """Ten daily files imported, and then billed, by one Celery worker and by two, on PostgreSQL and Redis."""
        paths = workload.write_days(self.folder, self.calls // 10, range(10))
        for count in (1, 2):
            with scratch_database(self.server) as url, installed(url) as site, site.workers(count, self.redis):
                imported = site.seconds_inside("import_on_workers", count, *map(str, paths))
                billed = site.seconds_inside("run_on_workers", count)
            yield f"{count} at work: imports {imported:.1f} s, bills {billed:.1f} s"

    def claim(self) -> Iterator[str]:
        """One account's bill, with a tenth of the calls, compared with the customer's own file."""
        count = self.calls // 10
        path = workload.write_calls(self.folder / "month.csv", count)
        owners, claims = self.folder / "trunk_groups.csv", self.folder / "disputes.csv"
        owners.write_text("trunk_group,account\n" + "".join(f"{1000 + n},A0\n" for n in range(workload.TRUNK_GROUPS)))
        day = workload.BILL_DATE
        claims.write_text(f"reference,account,bill_date,received,amount,reason\nX1,A0,{day},{day},1,Minutes\n")
        with installed() as site:
            site.run("load", owners)
            site.run("import_usage", path)
            site.run("bill", "--issue")
            site.run("load", claims)
            yield f"{count:,} calls a side: {site.seconds_inside('comparison', str(path)):.1f} s"


def _import(site: Installation, *files: Path) -> Cost:
    """The files are then deleted, to spare the disk."""
    cost = site.run("import_usage", *files)
    for path in files:
        path.unlink()
    return cost


def _import_and_bill(site: Installation, *files: Path) -> Cost:
    return _import(site, *files) + site.run("bill", "--issue")
