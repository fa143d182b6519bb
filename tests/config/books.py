"""Books with one of everything, for tests that visit every page."""

from datetime import date

from meetpoint.billing.accounts.freezing import rate_again
from meetpoint.billing.usage.jobs import retry
from meetpoint.common import jobs
from tests.company import TOLL_FREE, call, incoming, refused


def fill_books(company, manager):
    company.open_account()
    company.open_account("A2", territory="nowhere")
    company.open_account("A3", "fusion-md", opened="2024-12-01")
    company.factor("pvu_a", 20)
    company.rate("0.02", account="A1")
    company.bill("2026-01-01")
    company.import_calls(
        *(call(), call(called=TOLL_FREE), incoming(""), call(trunk_group="T2"), call(trunk_group="T9")),
        call("2024-12-05", trunk_group="T3"),
    )
    with refused("A2 is held", status=3):
        company.bill("2026-02-01")
    company.rate("0.03", account="A1")
    rate_again(company.account(), since=date(2026, 1, 1), reason="Check", by=manager)
    company.on("2026-03-01")
    company.run("bill", "--account", "A1")
    jobs.enqueue(retry, title="Retry")
    jobs.run_queued()
