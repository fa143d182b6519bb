"""Timings that no command gives. Each function prepares some work, in an installation's own process."""

import time
from collections.abc import Callable
from pathlib import Path

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.models import Invoice, InvoiceLine
from meetpoint.billing.runs.evidence import first_calls
from meetpoint.billing.runs.models import BillRun, RunItem
from meetpoint.billing.runs.running import hand_to_workers, plan_run
from meetpoint.common import clock
from meetpoint.common.blocks import Grid
from meetpoint.disputes.comparing import compare
from meetpoint.disputes.models import Claim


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


def run_on_workers(workers: int) -> Callable[[], object]:
    from meetpoint.config.celery import app

    for _ in range(60):
        if len(app.control.ping(timeout=1)) >= workers:
            break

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
