"""Timings that no command gives. Each function prepares some work, in an installation's own process."""

import time
from collections.abc import Callable
from pathlib import Path

from django.core.files.uploadedfile import UploadedFile

from billing.accounts.models import Account
from billing.ledger.models import Invoice, InvoiceLine
from billing.runs.bill_runs import hand_to_workers, plan_run
from billing.runs.evidence import first_calls
from billing.runs.models import BillRun, RunItem
from billing.usage.jobs import import_upload
from billing.usage.models import UsageFile
from common import clock
from common.blocks import Grid
from common.files.storage import keep_upload
from common.jobs.queue import enqueue
from common.models import Job
from disputes.call_comparison import compare
from disputes.models import Claim
from operations.worker import live_workers


def first_page() -> Callable[[], object]:
    """The line with the fewest calls is the slowest to fill a page."""
    line = min(InvoiceLine.objects.filter(invoice__sequence=1), key=lambda line: line.working["calls"])

    def show() -> None:
        assert isinstance(first_calls(line), Grid)

    return show


def comparison(theirs: str) -> Callable[[], object]:
    claim, today = Claim.objects.get(), clock.today()
    tolerances = {"start_seconds": 60, "length_seconds": 2}
    return lambda: compare(
        claim, "theirs.csv", Path(theirs), time_zone="America/Denver", today=today, by=None, **tolerances
    )


def _wait_for_workers(count: int) -> None:
    while len(live_workers()) < count:
        time.sleep(0.1)


def import_on_workers(workers: int, *paths: str) -> Callable[[], object]:
    uploads = {}
    for path in map(Path, paths):
        with path.open("rb") as file:
            uploads[path.name] = keep_upload(UploadedFile(file))
    _wait_for_workers(workers)

    def take_in() -> None:
        for name, upload in uploads.items():
            enqueue(import_upload, title=name, name=name, upload=upload)
        while Job.objects.unfinished().exists():
            time.sleep(0.1)
        assert UsageFile.objects.count() == len(paths)

    return take_in


def run_on_workers(workers: int) -> Callable[[], object]:
    _wait_for_workers(workers)

    def bill() -> None:
        run = plan_run(Account.objects.all(), today=clock.today(), mode=BillRun.Mode.ISSUE)
        hand_to_workers(run)
        while run.items.filter(outcome=RunItem.Outcome.WAITING).exists():
            time.sleep(0.1)
        assert Invoice.objects.issued().count() == Account.objects.count()

    return bill


def timed(work: Callable[[], object]) -> None:
    started = time.perf_counter()
    work()
    print(time.perf_counter() - started)
