"""Each measure runs both sides of its ratio, one after the other, and yields lines to print."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks import workload, yardsticks
from benchmarks.installation import Cost, Installation, installed, scratch_database


@dataclass(frozen=True)
class Bench:
    folder: Path
    calls: int
    server: str
    redis: str

    def month(self) -> Iterator[str]:
        """A month's file, imported and billed, against PostgreSQL and DuckDB."""
        path = workload.write_calls(self.folder / "month.csv", self.calls)
        with installed() as site:
            imported, billed = site.run("import_usage", path), site.run("bill", "--issue")
            again = site.run("import_usage", path.rename(self.folder / "again.csv"))
            site.run("verify")
        path = self.folder / "again.csv"
        yield f"the same calls again, as duplicates: {again}"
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
            yield f"first page of a line's calls: {site.seconds_inside('first_page'):.2f} s"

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

    def workers(self) -> Iterator[str]:
        """The month's bills issued by one Celery worker and by two, on PostgreSQL and Redis."""
        path = workload.write_calls(self.folder / "month.csv", self.calls // 20)
        for count in (1, 2):
            with scratch_database(self.server) as url, installed(url) as site:
                site.run("import_usage", path)
                with site.workers(count, self.redis):
                    yield f"{count} at work: {site.seconds_inside('run_on_workers', count):.1f} s"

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
            _import_and_bill(site, path)
            site.run("load", claims)
            yield f"{count:,} calls a side: {site.seconds_inside('comparison', str(path)):.1f} s"


def _import_and_bill(site: Installation, calls: Path) -> Cost:
    return site.run("import_usage", calls) + site.run("bill", "--issue")
