from datetime import date
from decimal import Decimal

import pytest

from billing.accounts.models import TrunkGroup
from billing.runs.documents import document
from billing.usage import estimates
from billing.usage.models import Estimate
from common.errors import Refusal
from tests.company import call, pages

GAP = date(2026, 2, 10), date(2026, 2, 12)


@pytest.fixture
def history(zayo):
    """Two days of calls, averaging 200 minutes."""
    zayo.import_calls(call("2026-01-05"), call("2026-01-06", 18000))
    zayo.bill("2026-02-01")
    return zayo


def estimate(company, by, minutes=None, days=GAP):
    proposal = estimates.propose(company.account(), TrunkGroup.objects.get(), *days)
    return estimates.enter(proposal, minutes=minutes, reason="Disk full", today=date(2026, 2, 20), by=by)


def test_an_estimate_is_marked_and_gives_way_day_by_day_to_real_calls(history, clerk):
    estimate(history, clerk)
    history.bill("2026-03-01")
    assert "Estimated usage at OFFICE-A1" in pages(document(history.invoice(), "pdf")[1])[1]
    history.import_calls(call("2026-02-11", 3000))
    history.bill("2026-04-01")
    assert history.columns("lines", "bill_date is_estimate quantity", period_start="2026-02-01") == [
        "2026-03-01 yes 600",
        "2026-04-01 no 50",
        "2026-04-01 yes -200",
    ]
    history.run("verify")


def test_a_clerks_own_figure_scales_it_and_cancelling_takes_it_back(history, clerk):
    history.bill("2026-03-01")
    entered = estimate(history, clerk, Decimal(50))
    history.bill("2026-04-01")
    estimates.cancel(entered, by=clerk)
    history.bill("2026-05-01")
    assert history.columns("lines", "quantity", is_estimate="yes") == ["150", "-150"]


def test_only_days_with_no_calls_and_no_estimate_can_be_estimated(history, clerk):
    estimate(history, clerk)
    for days, cause in [(GAP, "overlap"), ((date(2026, 1, 6), date(2026, 1, 9)), "has calls on 2026-01-06")]:
        with pytest.raises(Refusal, match=cause):
            estimate(history, clerk, days=days)


def test_a_tariff_must_allow_it(company, clerk):
    company.open_account(tariff="crc-nh")
    with pytest.raises(Refusal, match="does not allow"):
        estimate(company, clerk)


def test_the_form_proposes_before_it_stores(history, client, clerk):
    client.force_login(clerk)
    history.on("2026-02-20")
    answers = {"account": history.account().pk, "trunk_group": TrunkGroup.objects.get().pk, "reason": "Lost"}
    answers |= {"first_day": GAP[0], "last_day": GAP[1], "minutes": ""}
    page = client.post("/admin/usage/estimate/enter/", answers).content
    assert (b"We propose 200.00 minutes a day" in page, b'value="200.00"' in page, Estimate.objects.count()) == (
        True,
        True,
        0,
    )
    client.post("/admin/usage/estimate/enter/", answers | {"minutes": 200})
    assert Estimate.objects.count() == 1
